"""Runs the binary that `$GEOWEIGHT` names on the Georgia data, in a scratch folder."""

import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BINARY = Path(os.environ["GEOWEIGHT"])
GEORGIA = Path(__file__).resolve().parents[2] / "crates/core/tests/data/georgia.csv"
MODEL = ["-f", "PctBach ~ PctRural + PctPov", "-b", "adaptive:90", "--quiet"]
RESULTS = ["beta_Intercept", "beta_PctRural", "beta_PctPov", "fitted"]


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.expected = rows(self.gwr(GEORGIA, "expected.csv", "--coords", "X,Y"))

    def gwr(self, data, output, *flags):
        command = [BINARY, "gwr", data, *MODEL, "-o", self.folder / output, *flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        return self.folder / output

    def assert_results(self, found):
        """A centroid differs from the point that its shape was drawn round by rounding."""
        self.assertEqual(len(found), len(self.expected))
        for ours, expected in zip(found, self.expected, strict=True):
            for name in RESULTS:
                self.assertAlmostEqual(float(ours[name]), float(expected[name]), 8)

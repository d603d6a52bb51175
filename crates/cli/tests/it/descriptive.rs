//! `stats`, `pca`, `discriminant`, `autocorrelation` and `density`.

use crate::support::{Scratch, column, georgia, has_line};

const STATS: &str = "stats georgia.csv --coords X,Y --vars PctBach,PctPov";
const PCA: &str = "pca georgia.csv --coords X,Y --vars PctBach,PctPov,PctBlack";
const MORAN: &str = "autocorrelation georgia.csv --coords X,Y --vars PctBach";
const DENSITY: &str = "density georgia.csv --coords X,Y --vars PctBach";
const CLASSES: &str = "discriminant kinds.csv --coords X,Y -f kind~PctBach+PctPov";

/// Adds `kinds.csv`: the counties, as `country` or `town`.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    let counties = georgia();
    let kinds =
        column(&counties, "PctRural").into_iter().map(|rural| if rural > 70.0 { "country" } else { "town" });
    let lines = counties.lines().zip(["kind"].into_iter().chain(kinds));
    scratch.write("kinds.csv", &lines.map(|(line, kind)| format!("{line},{kind}\n")).collect::<String>());
    scratch
}

#[test]
fn each_command_lists_its_findings_and_writes_its_columns() {
    let scratch = scratch();
    for (command, flags, line, result) in [
        (STATS, "--criterion cv", "Local association", "spearman_PctBach_PctPov"),
        (STATS, "--permutations 19 --trim 0.1", "The last column is the share", "p_trimmed_mean_PctPov"),
        (PCA, "--permutations 19", "p tests whether", "loading_2_PctBlack"),
        (PCA, "--robust --components 1 -b adaptive:80", "Robust components", "outlier"),
        (CLASSES, "--quadratic --priors equal", "The quadratic rule with equal priors", "probability_town"),
        (MORAN, "", "PctBach 0.1711 -0.0063 5.49", "rho"),
        (MORAN, "--radius 80000 --permutations 19", "The lag is the mean of the other rows", "p_moran"),
        (DENSITY, "--values 5,10 --compare 1,60", "The two places compared", "density_2"),
    ] {
        let ran = scratch.succeed(&format!("{command} {flags} -o out.csv --summary out.json"));
        assert!(has_line(&ran.stdout, line), "{flags}: {}", ran.stdout);
        let values = column(&scratch.read("out.csv"), result);
        assert!(values.len() == 159 && values.iter().all(|value| value.is_finite()), "{result}");
        assert_eq!(scratch.json("out.json")["method"], command.split(' ').next().unwrap());
    }
}

#[test]
fn other_places_and_grids_get_the_local_results() {
    let scratch = scratch();
    let first_rows: Vec<_> = georgia().lines().take(4).map(str::to_owned).collect();
    scratch.write("three.csv", &first_rows.join("\n"));
    for (command, result) in
        [(STATS, "median_PctPov"), (PCA, "share_1"), (MORAN, "rho"), (DENSITY, "density_9")]
    {
        let [own, other, grid] = ["", "--at three.csv", "--grid 50000"].map(|flags| {
            scratch.succeed(&format!("{command} -b adaptive:50 {flags} -o out.csv"));
            column(&scratch.read("out.csv"), result)
        });
        assert!(other.len() == 3 && own.iter().zip(other).all(|(a, b)| (a - b).abs() < 1e-9), "{result}");
        assert!(grid.len() > 50 && grid.iter().all(|value| value.is_finite()), "{result}");
    }
}

#[test]
fn other_places_are_classified_by_their_own_predictors() {
    let scratch = scratch();
    scratch.write("new.csv", "X,Y,PctBach,PctPov\n8e5,36e5,30,20\n8e5,36e5,4,15\n8e5,36e5,,15\n");
    let ran = scratch.succeed(&format!("{CLASSES} -b adaptive:100 --at new.csv -o out.csv"));
    let town = column(&scratch.read("out.csv"), "probability_town");
    assert!(town[0] > 0.9 && town[1] < 0.5 && town[2].is_nan(), "{town:?}");
    assert!(ran.stderr.contains("a predictor is missing"), "{}", ran.stderr);

    scratch.write("bare.csv", "X,Y\n8e5,36e5\n");
    scratch.fail(&format!("{CLASSES} --at bare.csv -o more.csv"), 1, "in the file of --at");
}

#[test]
fn what_makes_no_sense_is_refused() {
    let scratch = scratch();
    for (command, flags, status, says) in [
        (STATS, "--trim 0.5", 2, "below 0.5"),
        (STATS, "--vars PctBach", 2, "named twice"),
        (STATS, "--vars PctBack", 1, "did you mean `PctBlack`"),
        (PCA, "--criterion aicc", 2, "only minimise cv"),
        (PCA, "--components 3", 2, "set the bandwidth"),
        (PCA, "--components 4", 2, "from 1 to 3"),
        (CLASSES, "--grid 50000", 2, "no predictors"),
        (MORAN, "--radius 100", 1, "radius of at least"),
        (MORAN, "--neighbors 159", 1, "only 158"),
        (DENSITY, "--permutations 99", 2, "--compare"),
        (DENSITY, "--compare 1,160", 1, "row 160"),
        (DENSITY, "--value-bandwidth 0", 2, "above 0"),
        ("density georgia.csv --vars PctBach,PctPov", "", 2, "one column"),
        ("discriminant georgia.csv --coords X,Y -f TotPop90~PctPov", "", 1, "too many to be classes"),
    ] {
        scratch.fail(&format!("{command} {flags} -o out.csv"), status, says);
    }
}

#!/usr/bin/env bash
# Lints the R package, and checks and installs it outside the checkout: from its source package, and from git.
# GEOWEIGHT is the command line. GEOWEIGHT_R_ENV may name a conda environment that has the packages below.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd -P)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$root"

environment=${GEOWEIGHT_R_ENV:-$scratch/environment}
if [[ -z ${GEOWEIGHT_R_ENV:-} ]]; then
    if ! command -v micromamba >/dev/null; then
        echo "This check installs R from conda-forge, and needs micromamba on the PATH." >&2
        exit 1
    fi
    micromamba create --quiet --yes --prefix "$environment" --override-channels --channel conda-forge \
        'r-base=4.5' r-generics r-knitr 'r-lintr=3.3.0.1' r-processx r-remotes r-rmarkdown r-sf r-testthat r-tibble \
        r-withr pandoc python narwhals pandas tqdm
fi

# The dev profile and the stand-in for Cargo reuse what the other checks have compiled.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR GEOWEIGHT_PROFILE=dev CARGO="$root/.ci/r/cargo" GEOWEIGHT_CARGO_PATH=$PATH
export GEOWEIGHT=${GEOWEIGHT:?must name the command line}
export PATH="$environment/bin:$PATH" PROJ_DATA="$environment/share/proj" LC_ALL=C.UTF-8 TZ=UTC
# An empty folder stands in for CRAN and Bioconductor, whose indexes the check and remotes would fetch.
mkdir -p "$scratch/repository/src/contrib"
touch "$scratch/repository/src/contrib/PACKAGES"
echo "options(repos = sapply(c('CRAN', 'BioCsoft', 'BioCann', 'BioCexp'), \(name) 'file://$scratch/repository'))" \
    >"$scratch/profile.R"
export R_PROFILE_USER="$scratch/profile.R"

# The files as they are now, whether or not they have been committed.
mkdir "$scratch/clone"
git ls-files -z --cached --others --exclude-standard -- Cargo.toml Cargo.lock crates r |
    tar --create --null --ignore-failed-read --files-from - | tar --extract --directory "$scratch/clone"
cd "$scratch"
git -C clone init --quiet
git -C clone add --all
git -C clone -c user.name=geoweight -c user.email=geoweight@localhost commit --quiet --message 'The R package'

Rscript -e 'lints <- lintr::lint_package("clone/r"); print(lints); quit(status = length(lints) > 0)'

R CMD build clone/r

# The build above made Python's library too, with which the tests exchange models.
mkdir python
cp -r "$root/python/geoweight" python/
cp "$CARGO_TARGET_DIR/debug/libgeoweight_native.so" python/geoweight/_native.abi3.so
export PYTHONPATH="$scratch/python" GEOWEIGHT_PYTHON=${GEOWEIGHT_PYTHON:-$environment/bin/python}

# This installs the source package, and runs the examples, the tests and the vignette. A warning fails too.
_R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual geoweight_*.tar.gz || { cat geoweight.Rcheck/00install.out; exit 1; }
grep '^Status: ' geoweight.Rcheck/00check.log | grep -qv WARNING
grep '^\[ FAIL 0 | WARN 0 | SKIP 0 ' geoweight.Rcheck/tests/testthat.Rout

mkdir from-git
R_LIBS="$scratch/from-git" Rscript -e "
    remotes::install_git('file://$scratch/clone', subdir = 'r', git = 'external', dependencies = FALSE)"

for library in geoweight.Rcheck from-git; do
    Rscript -e "
        library(geoweight, lib.loc = '$library')
        fit <- mgwr(PctBach ~ PctFB + PctBlack + PctRural, data = georgia(), coords = c('X', 'Y'))
        stopifnot(summary(fit)\$bandwidth == c(101, 101, 159, 159))"
done

R_LIBS="$scratch/from-git" python3 "$root/benches/run.py" r --binary "$GEOWEIGHT" --work work --shrink 200 --repeats 1

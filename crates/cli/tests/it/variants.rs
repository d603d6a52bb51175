//! The flags of the variants.

use crate::support::{GWR, Scratch, column, has_line};

#[test]
fn each_variant_is_named_and_adds_its_results() {
    let scratch = Scratch::new();
    for (flags, line, result) in [
        ("--weights TotPop90", "Weights the column TotPop90", "se_PctPov"),
        ("--global Intercept,PctPov", "Global Intercept, PctPov", "se_PctPov"),
        ("--robust filter", "Reweighted robust, in one pass", "weight"),
        ("--robust iterate --local-linear", "Variant local-linear", "weight"),
        ("--heteroskedastic", "Reweighted by the inverse", "weight"),
        ("--ridge 0.1", "Variant ridge of 0.1", "se_PctPov"),
        ("--max-condition 10", "Condition number before", "ridge"),
        ("--lasso --penalty 0.1", "Coefficients set to 0", "beta_PctPov"),
        ("--quantile 0.75", "Check loss", "beta_PctPov"),
        ("--autoregressive 5", "Lag the mean response of the 5 nearest", "beta_lag"),
    ] {
        let ran = scratch.succeed(&format!("{GWR} -b adaptive:90 {flags} -o out.csv"));
        assert!(has_line(&ran.stdout, line), "{flags}: {}", ran.stdout);
        assert!(column(&scratch.read("out.csv"), result).iter().all(|value| value.is_finite()), "{flags}");
    }
    let ran = scratch.succeed(&format!("m{GWR} -b adaptive:90 --weights TotPop90"));
    assert!(has_line(&ran.stdout, "Weights the column TotPop90"));
}

#[test]
fn variants_that_do_not_combine_are_refused() {
    let scratch = Scratch::new();
    for (flags, says) in [
        ("--ridge 1 --lasso", "cannot be used with"),
        ("--ridge 1 --penalty 0.1", "--penalty"),
        ("--penalty 0.1", "--lasso"),
        ("--ridge -1", "0 or more"),
        ("--quantile 0.5 --criterion bic", "check loss"),
        ("--global PctPov --local-linear", "cannot have them"),
        ("--global Poverty", "no term `Poverty`"),
    ] {
        scratch.fail(&format!("{GWR} {flags} -o out.csv"), 2, says);
    }
}

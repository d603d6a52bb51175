//! Whether each coefficient varies, by a test that holds its level while the others do.

use rayon::prelude::*;

use super::{Findings, Subject};
use crate::error::Result;
use crate::memory;
use crate::mgwr::test_constancy;
use crate::monitor::Monitor;
use crate::notes::{DiagnosticWarning, Test};

const RUNS: usize = 199;
/// Terms are tested side by side while their tests take less than this, in bytes.
const WORKING_MEMORY: f64 = 2e9;

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let varying = subject.varying();
    // The search, the stored weights of every term and scale, and a block of runs.
    let bytes = |rows: f64| rows * (12_000 + 3000 * design.p()) as f64;
    memory::require("the test of variability", design.n(), bytes, "use fewer terms")?;
    monitor.begin("testing each coefficient for variation", varying.len());
    let runs = (subject.settings.permutations.unwrap_or(RUNS), subject.seed);
    let test = |&term: &usize| {
        let test = test_constancy(subject.frame, (term, &varying), runs, &monitor.quiet())?;
        monitor.advance(1).map(|()| test)
    };
    let mut outcomes = Vec::new();
    for terms in varying.chunks((WORKING_MEMORY / bytes(design.n() as f64)).max(1.0) as usize) {
        outcomes.extend(terms.par_iter().with_max_len(1).map(test).collect::<Result<Vec<_>>>()?);
    }

    let mut tests = Vec::new();
    for (&term, test) in varying.iter().zip(outcomes) {
        let name = design.terms[term].clone();
        tests.push((name.clone(), test.tally.upper_tail()));
        if test.tally.runs == 0 {
            findings.notes.warn(DiagnosticWarning::NoVariabilityTest { term: name });
        } else if !test.converged {
            findings.notes.warn(DiagnosticWarning::Unconverged(Test::Variability { term: name }));
        }
    }
    findings.checks.variability = Some(tests);
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testing::{key, surfaces};
    use crate::{Column, Diagnostic, Gwr, Mgwr, Monitor, Output, Places, Table};

    fn gwr(
        formula: &str,
        (table, places): &(Table, Places),
        change: impl Fn(&mut Gwr),
    ) -> crate::Result<Output> {
        let mut gwr = Gwr::new(formula.parse().unwrap());
        gwr.diagnostics.list = vec![Diagnostic::Variability];
        change(&mut gwr);
        Ok(gwr.fit(table, places, &Monitor::new())?.into_output())
    }

    #[test]
    fn varying_terms_are_found_and_a_constant_one_is_seldom_accused() {
        let outputs: Vec<Output> =
            (0..30).map(|seed| gwr("y ~ a + b", &surfaces(200, seed), |_| ()).unwrap()).collect();
        let found = |term: &str| {
            outputs.iter().filter(|it| key(it, &format!("variability/{term}/p")) <= 0.05).count()
        };
        // At a level of 5%, six of 30 have a chance of 0.3%.
        assert!(found("Intercept") < 6 && found("a") >= 27 && found("b") == 30);
        assert!(outputs.iter().any(|output| key(output, "variability/Intercept/runs") < 199.0));
    }

    #[test]
    fn a_slope_has_one_p_value_whatever_the_method_and_the_units() {
        let data = surfaces(150, 2);
        let formula = "y ~ a + b + I(100 + 7 * a * b)";
        let mut mgwr = Mgwr::new(formula.parse().unwrap());
        mgwr.diagnostics.list = vec![Diagnostic::Variability];
        mgwr.diagnostics.permutations = Some(1999);
        let multiscale = mgwr.fit(&data.0, &data.1, &Monitor::new()).unwrap().into_output();
        let single = gwr(formula, &data, |gwr| {
            gwr.weighting.bandwidth = "fixed:4".parse().unwrap();
            gwr.diagnostics.permutations = Some(1999);
        });
        let [one, other] = [single.unwrap(), multiscale].map(|it| key(&it, "variability/I(100+7*a*b)/p"));
        // The methods order the rows differently, so they draw different signs. A p-value from 199
        // exceedances has a relative error of 7% at most, and the difference of two has 10%.
        assert!(one > 0.02 && (one / other - 1.0).abs() < 0.3, "{one} against {other}");
    }

    #[test]
    fn global_terms_exact_fits_and_other_targets_have_no_test() {
        let data = surfaces(100, 3);
        let mixed = gwr("y ~ a + b", &data, |gwr| gwr.global = vec!["a".into()]).unwrap();
        assert!(mixed.summary["variability"]["a"].is_null() && key(&mixed, "variability/b/p") < 0.05);
        let error = gwr("y ~ a", &data, |gwr| gwr.variant = Some(crate::Variant::Quantile(0.5))).unwrap_err();
        assert!(error.to_string().contains("`variability` is not defined"), "{error}");

        let a = data.0.column("a").unwrap();
        let y = Column::real("y", a.numbers().unwrap().iter().map(|a| 1.0 + 2.0 * a).collect());
        let exact = gwr("y ~ a", &(Table::new(vec![y, a.clone()]).unwrap(), data.1), |_| ()).unwrap();
        assert!(exact.summary["variability"]["a"]["p"].is_null());
        assert!(exact.warnings().any(|text| text.contains("has no test")));
    }
}

//! Selection and sweeps against fits that are asked for one by one.

use serde_json::json;

use super::*;
use crate::testing::assert_close_with_gaps;
use crate::testing::scatter;
use crate::{Size, Values};

fn select(formula: &str, bandwidth: &str, (table, places): &Data) -> Output {
    let mut gwr = Gwr::new(formula.parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    gwr.select(table, places, &Monitor::new()).unwrap().into_output()
}

#[test]
fn every_model_scores_as_it_does_alone_on_the_same_rows() {
    let mut noise = normals(150, 21);
    noise[17] = f64::NAN;
    let data = with(&data(150, 3), "noise", noise);
    let mut y = values(&data, "y");
    y[17] = f64::NAN;
    for bandwidth in ["adaptive", "adaptive:50"] {
        let output = select("y ~ noise + a + b", bandwidth, &data);
        let alone = |terms: &str| {
            gwr(&format!("y ~ 1{terms}"), bandwidth, |_| ()).run(&with(&data, "y", y.clone()), &[])
        };
        let models = output.summary["models"].as_array().unwrap();
        assert_eq!(models.len(), 7);
        for model in models {
            let terms =
                model["terms"].as_array().unwrap().iter().map(|term| format!("+{}", term.as_str().unwrap()));
            let alone = alone(&terms.collect::<String>());
            assert_close(&[model["aicc"].as_f64().unwrap()], &[key(&alone, "aicc")], 1e-9, "aicc");
            assert_eq!(model["bandwidth"], alone.summary["bandwidth"]);
        }
        assert_eq!(
            (&output.summary["order"][2], &output.summary["formula"]),
            (&json!("noise"), &json!("y ~ a + b"))
        );
        assert_close_with_gaps(numbers(&output, "fitted"), numbers(&alone("+a+b"), "fitted"), 1e-9, "fitted");
    }
}

#[test]
fn a_factor_enters_whole_and_before_its_products() {
    let (table, places) = data(150, 3);
    let level = |row: usize| Some(["x", "y", "z"][row / 7 % 3].to_owned());
    let factor = Column::new("the kind", Values::Text((0..150).map(level).collect()));
    let data = (Table::new([table.columns(), &[factor]].concat()).unwrap(), places);
    let a = values(&data, "a");
    let y = values(&data, "y");
    let data = with(&data, "y", (0..150).map(|row| y[row] + 9.0 * a[row] * (row / 7 % 3) as f64).collect());
    let output = select("y ~ a * `the kind`", "adaptive:100", &data);
    assert_eq!(output.summary["selected"], json!(["a", "the kind", "a:the kind"]));
    let again = gwr(output.summary["formula"].as_str().unwrap(), "adaptive:100", |_| ()).run(&data, &[]);
    assert_eq!(output.columns, again.columns);
}

#[test]
fn models_that_cannot_be_fitted_are_passed_over() {
    let data = georgia("X", "Y");
    let output = select("PctBach ~ PctRural + PctPov + PctBlack + PctFB + PctEld", "adaptive:5", &data);
    assert!(output.summary["order"].as_array().unwrap().len() < 5);
    assert!(output.warnings().any(|text| text.contains("passed over") && text.contains("too small")));
}

#[test]
fn a_sweep_holds_the_fit_at_each_bandwidth() {
    let (table, places) = data(120, 5);
    let others = scatter(9, 2);
    let monitor = Monitor::new();
    let mut settings = Gwr::new("y ~ a + b".parse().unwrap());
    settings.robust = Some(Robust::Filter);
    settings.diagnostics.correction = Correction::BenjaminiHochberg;
    let sweep = vec![Size::Value(30.0), Size::Percent(50.0), Size::Global];
    let swept = Gwr { sweep, ..settings.clone() }.fit(&table, &places, &monitor).unwrap();
    for (position, bandwidth) in ["adaptive:30", "adaptive:60", "adaptive:global"].into_iter().enumerate() {
        settings.weighting.bandwidth = bandwidth.parse().unwrap();
        let alone = settings.fit(&table, &places, &monitor).unwrap();
        let elsewhere = [&swept, &alone].map(|fit| fit.at(&others, &monitor).unwrap());
        for [swept, alone] in [[swept.output(), alone.output()], elsewhere.each_ref()] {
            for name in ["beta_b", "se_a", "significant_b"] {
                let column = swept.column(&format!("sweep_{}_{name}", position + 1)).unwrap();
                assert_eq!(column.values, alone.column(name).unwrap().values);
            }
            assert_eq!(swept.summary["sweep"].as_array().unwrap().len(), 3);
            assert_eq!(swept.summary["sweep"][position]["aicc"], alone.summary["aicc"]);
        }
    }
}

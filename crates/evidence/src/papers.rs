//! The simulations of the papers. Each cell has our figure, and the published one in brackets.

use geoweight_core::{
    Criterion, Gwr, Inference, Kernel, Mgwr, Monitor, Output, Places, Result, Simulation, SimulationDesign,
    Size, Start, Stop, Strategy, Table, Variant, Weighting,
};

use crate::figures::{Study, column, header, key, mean, row, truth};

fn draw(simulation: &Simulation) -> Result<(Table, Places)> {
    let table = simulation.table()?;
    let places = Places::from_columns(&table, "u", "v")?;
    Ok((table, places))
}

fn squared_error(output: &Output, table: &Table, term: &str) -> Result<f64> {
    let estimates = column(output, &format!("beta_{term}"))?;
    Ok(mean(estimates.iter().zip(truth(table, term)?).map(|(a, b)| (a - b).powi(2))))
}

fn beside(ours: f64, decimals: usize, published: &str) -> String {
    match published {
        "" => format!("{ours:.decimals$}"),
        _ => format!("{ours:.decimals$} ({published})"),
    }
}

/// The raw data, and a search that may go narrower than the default. Gives, for MGWR and then GWR,
/// each term's bandwidth and root mean squared error, and the residual sum of squares.
fn both(design: SimulationDesign, terms: &[&str], seed: u64) -> Result<Vec<f64>> {
    let mut simulation = Simulation::new(design);
    simulation.seed = seed;
    let (table, places) = draw(&simulation)?;
    let monitor = Monitor::new();
    let mut mgwr = Mgwr::new(simulation.formula());
    let mut gwr = Gwr::new(simulation.formula());
    gwr.weighting.min_bandwidth = Some(Size::Value(10.0));
    mgwr.weighting = gwr.weighting.clone();
    mgwr.standardize = false;
    mgwr.inference = Inference::None;
    let multiscale = mgwr.fit(&table, &places, &monitor)?.into_output();
    let single = gwr.fit(&table, &places, &monitor)?.into_output();
    let mut figures = Vec::new();
    for output in [multiscale, single] {
        for term in terms {
            let bandwidth = output.summary["bandwidth"].as_f64();
            figures.push(bandwidth.unwrap_or_else(|| key(&output, &format!("bandwidth/{term}"))));
            figures.push(squared_error(&output, &table, term)?.sqrt());
        }
        figures.push(key(&output, "rss"));
    }
    Ok(figures)
}

/// Yang (2014), tables 5-3 to 5-9.
pub fn yang(study: &mut Study) -> Result<()> {
    use SimulationDesign::{HighHigh, HighLow, HighZero, LowLow, ZeroLow};
    let published = [
        (HighHigh, ["0.078", "0.102", "0.093"], ["0.399", "0.570", "0.437", "0.585"]),
        (LowLow, ["0.252", "0.272", "0.232"], ["0.257", "0.311", "0.242", "0.302"]),
        (ZeroLow, ["0.999", "0.244", "0.304"], ["lower", "", "similar", ""]),
        (HighZero, ["0.083", "0.991", "0.117"], ["lower", "", "lower", ""]),
        (HighLow, ["0.078", "0.311", "0.112"], ["similar", "", "lower", ""]),
    ];
    header("Surfaces | h₁ | h₂ | GWR's h | RMSE of β₁ | in GWR | RMSE of β₂ | in GWR");
    for (design, shares, errors) in published {
        let figures = study.repeat(|seed| both(design, &["x1", "x2"], seed))?;
        let shares =
            [0, 2, 5].iter().zip(shares).map(|(&k, text)| beside(figures[k].median() / 625.0, 3, text));
        let errors = [1, 6, 3, 8].iter().zip(errors).map(|(&k, text)| beside(figures[k].mean(), 3, text));
        row([design.to_string()].into_iter().chain(shares).chain(errors));
    }
    Ok(())
}

/// Fotheringham, Yang and Kang (2017), designs 1 and 2.
pub fn fotheringham(study: &mut Study) -> Result<()> {
    let published: [(_, &[&str], &[&str], _); 2] = [
        (SimulationDesign::ThreeScale, &["Intercept", "x1", "x2"], &["near 625", "62*", "44*"], ""),
        (SimulationDesign::EqualScale, &["Intercept", "x1"], &["about 70", "about 70"], "about 70"),
    ];
    header("Design | Term | Bandwidth | in GWR | RMSE | in GWR | RSS | in GWR");
    for (design, terms, bandwidths, single) in published {
        let figures = study.repeat(|seed| both(design, terms, seed))?;
        let (mgwr, gwr) = figures.split_at(figures.len() / 2);
        for (k, (term, bandwidth)) in terms.iter().zip(bandwidths).enumerate() {
            let once = |text: String| if k == 0 { text } else { String::new() };
            row([
                once(design.to_string()),
                term.to_string(),
                beside(mgwr[2 * k].median(), 0, bandwidth),
                once(beside(gwr[0].median(), 0, single)),
                beside(mgwr[2 * k + 1].mean(), 3, ""),
                beside(gwr[2 * k + 1].mean(), 3, ""),
                once(beside(mgwr[2 * terms.len()].mean(), 1, "")),
                once(beside(gwr[2 * terms.len()].mean(), 1, "")),
            ]);
        }
    }
    Ok(())
}

/// For each method of [`leong`], the squared errors and the bandwidths of both terms; then the
/// squared errors of ordinary least squares.
fn leong_replicate(simulation: &Simulation) -> Result<Vec<f64>> {
    let (table, places) = draw(simulation)?;
    let monitor = Monitor::new();
    let mut weighting = Weighting::default();
    weighting.kernel = Kernel::Gaussian;
    weighting.bandwidth = "fixed".parse()?;
    // From where the four nearest places have a fifth of the weight, to the map's diagonal.
    weighting.min_bandwidth = Some(Size::Value(0.56));
    weighting.max_bandwidth = Some(Size::Value(12.73));
    let mut gwr = Gwr::new(simulation.formula());
    let mut mgwr = Mgwr::new(simulation.formula());
    gwr.weighting = weighting.clone();
    gwr.criterion = Criterion::Cv;
    mgwr.weighting = weighting;
    mgwr.criterion = Criterion::Cv;
    mgwr.inference = Inference::None;
    let mut outputs = vec![gwr.fit(&table, &places, &monitor)?.into_output()];
    gwr.variant = Some(Variant::LocalLinear);
    outputs.push(gwr.fit(&table, &places, &monitor)?.into_output());
    mgwr.strategy = Strategy::Conditional;
    mgwr.standardize = false;
    mgwr.start = Start::Zero;
    // More noise stands for a weaker signal, so the tolerance grows with it.
    mgwr.stop = Stop::MeanBeta;
    mgwr.tolerance = Some(0.005 * simulation.noise);
    outputs.push(mgwr.fit(&table, &places, &monitor)?.into_output());

    let terms = ["Intercept", "x1"];
    let mut figures = Vec::new();
    for output in &outputs {
        for term in terms {
            let bandwidth = output.summary["bandwidth"].as_f64();
            figures.push(squared_error(output, &table, term)?);
            figures.push(bandwidth.unwrap_or_else(|| key(output, &format!("bandwidth/{term}"))));
        }
    }
    for term in terms {
        let estimate = key(&outputs[0], &format!("global/beta/{term}"));
        figures.push(mean(truth(&table, term)?.iter().map(|beta| (beta - estimate).powi(2))));
    }
    Ok(figures)
}

/// Leong (2011), the linear surfaces of tables 1, 2, 4 and 5-1.
pub fn leong(study: &mut Study) -> Result<()> {
    let published = [
        (
            5.0,
            true,
            [
                ["0.199", "0.459", "1.20", ""],
                ["0.059", "0.126", "10.34", ""],
                ["0.092", "0.178", "1.25", "1.47"],
            ],
        ),
        (
            3.0,
            true,
            [
                ["0.321", "0.663", "1.46", ""],
                ["0.164", "0.347", "10.8", ""],
                ["0.202", "0.366", "1.65", "2.31"],
            ],
        ),
        (
            1.0,
            true,
            [
                ["1.064", "1.815", "2.35", ""],
                ["1.317", "2.111", "9.73", ""],
                ["0.664", "1.076", "4.16", "7.24"],
            ],
        ),
        (5.0, false, [["0.169", "0.426", "", ""], ["0.052", "0.111", "", ""], ["0.079", "0.164", "", ""]]),
    ];
    header("Signal to noise | Method | Error of β₀ | Error of β₁ | Bandwidth | of β₁");
    for (ratio, is_held, methods) in published {
        let figures = study.repeat(|replicate| {
            let mut simulation = Simulation::new(SimulationDesign::Linear);
            simulation.noise = 5.0 / ratio;
            simulation.replicate = replicate as u32;
            simulation.seed += if is_held { 0 } else { replicate };
            leong_replicate(&simulation)
        })?;
        for (k, (name, texts)) in ["GWR", "local-linear", "conditional"].iter().zip(methods).enumerate() {
            let own = |figure: usize| figures[4 * k + figure].mean();
            row([
                format!("{ratio}, x {}", if is_held { "held" } else { "redrawn" }),
                name.to_string(),
                beside(own(0) / figures[12].mean(), 3, texts[0]),
                beside(own(2) / figures[13].mean(), 3, texts[1]),
                beside(own(1), 2, texts[2]),
                if k == 2 { beside(own(3), 2, texts[3]) } else { String::new() },
            ]);
        }
    }
    Ok(())
}

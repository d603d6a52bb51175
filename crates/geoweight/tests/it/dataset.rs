use geoweight::front_end::{Request, command, listing};
use geoweight::{Bandwidth, Dataset, Gwr, Mgwr};
use geoweight_core::Monitor;

const GEORGIA: &str = "data/georgia.geojson";

#[test]
fn a_fit_prints_as_the_command_line_does() {
    let mut model = Mgwr::new("PctBach ~ PctFB".parse().unwrap());
    model.weights = Some("totpop90".into());
    let fit = Dataset::read(GEORGIA).unwrap().with_coordinates("X", "Y").mgwr(&model).unwrap();

    let values =
        [("data", GEORGIA), ("formula", "PctBach ~ PctFB"), ("weights", "totpop90"), ("coords", "X,Y")];
    let request = command("mgwr").unwrap().request(values.map(|(name, text)| (name, text.into())));
    let Ok(Request::Job(job)) = request else { panic!("{request:?}") };
    let results = job.run(&job.read().unwrap(), &Monitor::new()).unwrap().results;
    let warnings: String = results.notes.warnings.iter().map(|it| format!("warning: {it}\n")).collect();
    assert_eq!(fit.to_string(), listing(&results) + &warnings);
}

#[test]
fn places_in_another_system_are_converted_with_a_warning() {
    let counties = Dataset::read(GEORGIA).unwrap();
    let mut model = Gwr::new("PctBach ~ PctFB".parse().unwrap());
    model.weighting.bandwidth = Bandwidth::neighbors(60);
    let fit = counties.gwr(&model).unwrap();
    assert!(fit.save().unwrap().crs().is_some());
    let fitted = fit.output().column("fitted").unwrap().numbers().unwrap();
    let largest_gap = |predicted: &[f64]| {
        assert!(predicted.len() == fitted.len() && predicted.iter().all(|value| value.is_finite()));
        predicted.iter().zip(&*fitted).map(|(new, old)| (new - old).abs()).fold(0.0, f64::max)
    };

    let same = fit.predict(&counties).unwrap();
    assert!(largest_gap(same.predicted()) < 1e-9);
    assert!(same.warnings().is_empty());

    // These points lie in their counties, but not at the centroids.
    let in_degrees = fit.predict(&counties.with_coordinates("Longitud", "Latitude")).unwrap();
    assert!(largest_gap(in_degrees.predicted()) < 1.0);
    assert!(in_degrees.warnings()[0].contains("converted from"));
}

#[test]
fn a_fit_at_gauges_gives_a_surface() {
    let elevation = "../../examples/elevation.tif";
    let gauges = Dataset::read("../../examples/gauges.csv").unwrap().with_raster("elev", elevation).unwrap();
    let mut model = Gwr::new("rain ~ elev".parse().unwrap());
    model.weighting.bandwidth = Bandwidth::neighbors(40);
    let fit = gauges.gwr(&model).unwrap();
    let surface = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("rain.tif");
    fit.predict_surface(&[("elev", elevation)], &surface).unwrap();

    // The gauges stand within a few metres of the centres of their cells.
    let mut copy = Gwr::new("prediction ~ elev".parse().unwrap());
    copy.weighting.bandwidth = Bandwidth::neighbors(40);
    let copied = gauges.with_raster("prediction", &surface).unwrap().gwr(&copy).unwrap();
    let column =
        |fit: &geoweight::GwrFit, name| fit.output().column(name).unwrap().numbers().unwrap().to_vec();
    let sampled = column(&copied, "fitted").into_iter().zip(column(&copied, "residual")).map(|(a, b)| a + b);
    assert!(sampled.zip(column(&fit, "fitted")).all(|(sampled, fitted)| (sampled - fitted).abs() < 1.0));
}

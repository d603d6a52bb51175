use std::collections::BTreeMap;

use crate::support::{GWR, Scratch};

#[test]
fn the_demo_takes_a_command_and_its_options() {
    let scratch = Scratch::new();
    scratch.succeed("demo gwr -f PctBach~PctRural+PctPov+PctBlack --summary demo.json -o demo.geojson");
    scratch.succeed(&format!("{GWR} --summary file.json"));
    assert_eq!(scratch.json("demo.json")["aicc"], scratch.json("file.json")["aicc"]);
    assert_eq!(scratch.json("demo.geojson")["features"][0]["geometry"]["type"], "Polygon");
}

#[test]
fn the_counties_have_names_which_a_dot_leaves_out() {
    let scratch = Scratch::new();
    let model = "-f PctBach~. --coords X,Y -b adaptive:150";
    scratch.succeed(&format!("demo gwr {model} --summary demo.json -o demo.geojson"));
    scratch.succeed(&format!("gwr georgia.csv {model} --summary file.json"));
    assert_eq!(scratch.json("demo.json")["aicc"], scratch.json("file.json")["aicc"]);
    let layer = scratch.json("demo.geojson");
    let counties = layer["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]);
    let names: BTreeMap<&str, i64> =
        counties.map(|it| (it["County"].as_str().unwrap(), it["AreaKey"].as_i64().unwrap())).collect();
    assert_eq!(names.len(), 159);
    assert_eq!(
        ["Appling", "DeKalb", "Fulton", "Worth"].map(|name| names[name]),
        [13001, 13089, 13121, 13321]
    );
}

use crate::support::{GWR, Scratch};

#[test]
fn the_demo_takes_a_command_and_its_options() {
    let scratch = Scratch::new();
    scratch.succeed("demo gwr -f PctBach~PctRural+PctPov+PctBlack --summary demo.json -o demo.geojson");
    scratch.succeed(&format!("{GWR} --summary file.json"));
    assert_eq!(scratch.json("demo.json")["aicc"], scratch.json("file.json")["aicc"]);
    assert_eq!(scratch.json("demo.geojson")["features"][0]["geometry"]["type"], "Polygon");
}

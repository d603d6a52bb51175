use crate::support::{Scratch, column};

#[test]
fn gwr_recovers_a_simulated_surface_from_stdin() {
    let scratch = Scratch::new();
    scratch.succeed("simulate equal-scale -n 400 --layout random -o data.csv");
    let data = std::fs::File::open(scratch.path("data.csv")).unwrap();
    assert!(scratch.command("gwr - -f y~x1 -q -o out.csv").stdin(data).status().unwrap().success());
    let out = scratch.read("out.csv");
    let errors =
        column(&out, "beta_x1").into_iter().zip(column(&out, "true_x1")).map(|(a, b)| (a - b).powi(2));
    // The true slope has a standard deviation of 0.82, which is what a global model would miss by.
    assert!((errors.sum::<f64>() / 400.0).sqrt() < 0.25);
}

#[test]
fn the_seed_decides_the_data() {
    let scratch = Scratch::new();
    let [default, one, two] =
        ["", "--seed 1", "--seed 2"].map(|seed| scratch.succeed(&format!("simulate high-low {seed}")).stdout);
    assert!(default.starts_with("u,v,y,x1,x2,true_x1,true_x2\n"));
    assert!(default == one && one != two);
    scratch.fail("simulate high-low -n 1 -o data.csv", 2, "from 2 to");
}

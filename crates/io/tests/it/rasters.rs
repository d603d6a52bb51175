//! Grids, masks, and rasters that are damaged.

use geoweight_io::{Crs, Grid, Mask};

use crate::parse;

fn centres(grid: &Grid, mask: Option<&Mask>) -> Vec<[f64; 2]> {
    grid.strips().flat_map(|rows| grid.cells(rows, mask).centres).collect()
}

#[test]
fn a_grid_covers_the_data_from_the_north_west() {
    let grid = Grid::covering(&[[1.0, 1.0], [19.0, 12.0], [f64::NAN; 2]], 10.0, None).unwrap();
    assert_eq!(centres(&grid, None), [[5.0, 15.0], [15.0, 15.0], [5.0, 5.0], [15.0, 5.0]]);
    let across = Grid::covering(&[[179.2, 89.5], [-179.2, 90.0]], 1.0, Some(Crs::wgs84())).unwrap();
    assert_eq!(centres(&across, None), [[179.5, 89.5], [-179.5, 89.5]]);
    let given = Grid::over([179.0, 89.0, -179.0, 90.0], 1.0, Some(Crs::wgs84())).unwrap();
    assert_eq!(centres(&given, None), centres(&across, None));
    let refusal = |cell: f64| Grid::covering(&[[0.0; 2], [1e6; 2]], cell, None).unwrap_err().to_string();
    assert!(refusal(1.0).contains("limit") && refusal(1e7).contains("wider"));
}

#[test]
fn grids_align_where_their_cells_coincide() {
    let grid = |transform| Grid::new(transform, 40, 30, None).unwrap();
    let ours = grid([0.0, 10.0, 0.0, 300.0, 0.0, -10.0]);
    for (transform, aligns) in [
        ([-50.0, 10.0, 0.0, 320.0, 0.0, -10.0], true),
        ([1e-4, 10.000_001, 0.0, 300.0, 0.0, -10.0], true),
        ([0.0, 10.0, 0.0, 0.0, 0.0, 10.0], true),
        ([5.0, 10.0, 0.0, 300.0, 0.0, -10.0], false),
        ([0.0, 5.0, 0.0, 300.0, 0.0, -5.0], false),
        ([0.0, 10.05, 0.0, 300.0, 0.0, -10.0], false),
    ] {
        assert_eq!(ours.aligns_with(&grid(transform)), aligns, "{transform:?}");
    }
}

#[test]
fn a_mask_keeps_the_centres_in_any_of_its_polygons() {
    let polygons = parse(
        "id,WKT\n1,\"POLYGON ((0 0, 90 0, 0 70, 0 0))\"\n2,\"POLYGON ((9 9, 60 9, 60 50, 9 50, 9 9))\"\n",
    );
    let mask = Mask::new(&polygons, None).unwrap();
    let is_inside = |&[x, y]: &[f64; 2]| {
        x > 0.0 && y > 0.0 && x / 90.0 + y / 70.0 < 1.0
            || (9.0..60.0).contains(&x) && (9.0..50.0).contains(&y)
    };
    // The grid is rotated, and has more than one strip.
    let grid = Grid::new([-20.003, 0.311_3, 0.050_7, 61.001, 0.050_7, -0.311_3], 300, 260, None).unwrap();
    let expected: Vec<[f64; 2]> = centres(&grid, None).into_iter().filter(is_inside).collect();
    assert!(expected.len() > 10_000 && centres(&grid, Some(&mask)) == expected);
}

#[cfg(feature = "geotiff")]
#[test]
fn a_changed_or_cut_geotiff_is_read_or_refused_without_a_panic() {
    use geoweight_core::Column;
    use geoweight_io::{BandChoice, Raster, Resampling, Sampler};

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tif");
    let grid = Grid::new([0.0, 1.0, 0.0, 3.0, 0.0, -1.0], 4, 3, Some(Crs::wgs84())).unwrap();
    let cells = grid.cells(0..3, None);
    let bands = ["a", "b & <c>"].map(|name| Column::real(name, (0..12).map(f64::from).collect()));
    crate::save(&path, &cells.clone().into_layer(&grid), &bands);
    let whole = std::fs::read(&path).unwrap();
    let read = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        let raster = Raster::open(&path, BandChoice::Given("b & <c>"))?;
        Sampler::new("b & <c>", &raster, None, Resampling::Bilinear)?.sample(&cells.centres)
    };
    assert_eq!(read(&whole).unwrap(), bands[1]);
    for at in 0..whole.len() {
        assert!(read(&whole[..at]).is_err(), "cut at {at}");
        for byte in [0, 3, 255] {
            let mut changed = whole.clone();
            changed[at] = byte;
            assert!(read(&changed).ok().is_none_or(|column| column.values.len() == 12));
        }
    }
}

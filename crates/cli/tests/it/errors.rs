use crate::support::{GWR, Scratch};

#[test]
fn a_wrong_command_line_is_status_2_before_any_file_is_read() {
    let scratch = Scratch::new();
    for (flags, says) in [
        ("", "--formula"),
        ("-f y~a+", "in the formula"),
        ("-f y~a -b 90", "adaptive:90"),
        ("-f y~a -k bisqare", "bisquare"),
        ("-f y~a --coords X", "two columns"),
        ("-f y~a --threads 0", "--threads"),
        ("-f y~a --rotation 30", "manhattan"),
        ("-f y~a -b adaptive:90 --max-bandwidth 100", "no search"),
        ("-f y~a -o out.docx", "extension"),
    ] {
        scratch.fail(&format!("gwr absent.csv {flags}"), 2, says);
    }
}

#[test]
fn faults_of_the_data_are_status_1() {
    let scratch = Scratch::new();
    scratch.fail("gwr absent.csv -f y~a -o out.csv", 1, "absent.csv");
    scratch.fail("gwr georgia.csv -f PctBach~PctRurl -o out.csv", 1, "did you mean `PctRural`?");
    scratch.fail("gwr georgia.csv -f PctBach~log(PctBlack) -o out.csv", 1, "column `PctBlack`, row");
    scratch.fail(&format!("{GWR} -b adaptive:500 -o out.csv"), 1, "159 rows");
}

#[test]
fn a_response_named_y_is_not_taken_for_a_coordinate() {
    let scratch = Scratch::new();
    scratch.write("plain.csv", "y,x,across,up\n1,2,3,4\n");
    scratch.fail("gwr plain.csv -f y~x", 1, "--coords");
}

//! Telling early that a run will take minutes. Only front ends ask, so no result depends on the clock.

use std::time::Instant;

use crate::message;
use crate::message::Message;

/// A run that is expected to last this many seconds is worth a notice.
const LONG: f64 = 60.0;
/// A stage's pace is judged once it has run for this many seconds.
const SETTLED: f64 = 3.0;
/// A run gets the notice after this many seconds in any case, unless its stage is known to end soon.
const PATIENCE: f64 = 20.0;

/// What is known of the time that a run will take.
#[derive(Debug, Default)]
pub(crate) struct Outlook {
    /// When the first stage began, and when the present one did.
    began: Option<[Instant; 2]>,
    /// The most seconds of work that the method has seen ahead of it, in this stage.
    pub foreseen: f64,
    /// What would be quicker.
    pub advice: Vec<Message>,
    told: bool,
}

impl Outlook {
    pub fn begin_stage(&mut self) {
        let now = Instant::now();
        self.foreseen = 0.0;
        self.began = Some([self.began.map_or(now, |[first, _]| first), now]);
    }

    /// The notice, once, if it is due. `share` is the finished share of the present stage.
    pub fn notice(&mut self, share: Option<f64>) -> Option<Message> {
        let seconds = self.began?.map(|start| start.elapsed().as_secs_f64());
        self.notice_after(seconds, share)
    }

    fn notice_after(&mut self, [in_all, in_stage]: [f64; 2], share: Option<f64>) -> Option<Message> {
        let paced = share.filter(|&share| share > 0.0 && in_stage >= SETTLED);
        let rest_of_stage = paced.map(|share| in_stage * (1.0 - share) / share);
        let expected = in_all + rest_of_stage.unwrap_or(0.0).max(self.foreseen);
        let is_ending = rest_of_stage.is_some_and(|rest| rest < PATIENCE);
        let opening = match expected {
            _ if self.told => return None,
            LONG.. => format!("this run may take {} or more", duration(expected)),
            _ if in_all >= PATIENCE && !is_ending => "this run may take minutes".to_owned(),
            _ => return None,
        };
        self.told = true;
        let mut ways = self.advice.iter().cloned();
        let first = ways.next().unwrap_or_else(|| "try it on fewer rows or columns first".into());
        Some(
            ways.fold(message!(opening, ". It is quicker to ", first), |all, way| {
                all.and(", or to ").and(way)
            }),
        )
    }
}

/// A time of a minute or more, rounded down.
fn duration(seconds: f64) -> String {
    match (seconds / 60.0) as u64 {
        0..=1 => "a minute".into(),
        minutes @ 2..120 => format!("{minutes} minutes"),
        minutes => format!("{} hours", minutes / 60),
    }
}

#[test]
fn only_a_long_run_gets_the_notice_and_only_once() {
    let notice = |seconds, share| Outlook::default().notice_after(seconds, share).map(|it| it.to_string());
    assert_eq!(notice([2.0, 1.0], Some(0.001)), None);
    assert_eq!(notice([5.0, 4.0], Some(0.2)), None);
    assert_eq!(notice([25.0, 10.0], Some(0.9)), None);
    assert!(notice([5.0, 4.0], Some(0.01)).unwrap().starts_with("this run may take 6 minutes or more"));
    assert!(notice([21.0, 1.0], None).unwrap().starts_with("this run may take minutes"));

    let mut outlook =
        Outlook { foreseen: 9000.0, advice: vec!["a".into(), "b".into()], ..Outlook::default() };
    assert_eq!(
        outlook.notice_after([0.0, 0.0], None).unwrap().to_string(),
        "this run may take 2 hours or more. It is quicker to a, or to b"
    );
    assert_eq!(outlook.notice_after([99.0, 99.0], None), None);
}

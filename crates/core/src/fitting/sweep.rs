//! Refitting at a list of bandwidths, to see how the picture changes with scale (Fotheringham, Brunsdon
//! and Charlton 2002, chapter 6).

use serde_json::Value;

use super::GwrFit;
use crate::data::{Column, Places, Table};
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::monitor::Monitor;
use crate::output::Output;
use crate::weights::{Bandwidth, Size};

/// The keys of each refit's summary that are kept, where it has them.
const KEYS: [&str; 7] = ["bandwidth", "aicc", "cv", "r2", "deviance_explained", "check_loss", "trace_s"];
/// The starts of the names of the columns that are kept.
const COLUMNS: [&str; 5] = ["beta_", "se_", "t_", "significant_", "radius"];

impl Gwr {
    pub(super) fn check_sweep(&self) -> Result<()> {
        if self.sweep.contains(&Size::Auto) {
            return Err(Error::Setting(
                "a sweep lists bandwidths to refit at, so `auto` has no place in it".into(),
            ));
        }
        self.sweep.iter().try_for_each(|size| size.check(self.weighting.bandwidth.kind))
    }

    /// The fit at each bandwidth of the sweep, of the terms that are `kept`.
    pub(super) fn refits(
        &self,
        data: (&Table, &Places),
        kept: Option<&[usize]>,
        monitor: &Monitor,
    ) -> Result<Vec<GwrFit>> {
        if self.sweep.is_empty() {
            return Ok(Vec::new());
        }
        let mut settings = Gwr { sweep: Vec::new(), diagnostics: Diagnostics::default(), ..self.clone() };
        settings.diagnostics.correction = self.diagnostics.correction;
        settings.weighting.min_bandwidth = None;
        settings.weighting.max_bandwidth = None;
        monitor.begin("sweeping bandwidths", self.sweep.len());
        let refit = |&size: &Size| {
            settings.weighting.bandwidth = Bandwidth::new(self.weighting.bandwidth.kind, vec![size]);
            settings.check()?;
            let fit = settings.fit_terms(data, kept, &monitor.quiet())?;
            monitor.advance(1).map(|()| fit)
        };
        self.sweep.iter().map(refit).collect()
    }
}

/// Moves the results of the refit in some `position` of a sweep, from 0, into the reported `output`.
pub(super) fn join(output: &mut Output, position: usize, refit: &mut Output) {
    let columns = std::mem::take(&mut refit.columns).into_iter();
    let kept = columns.filter(|column| COLUMNS.iter().any(|start| column.name.starts_with(start)));
    output
        .columns
        .extend(kept.map(|it| Column::new(format!("sweep_{}_{}", position + 1, it.name), it.values)));

    let bandwidth = refit.summary["bandwidth"].to_string().replace('"', "");
    for warning in refit.warnings() {
        let text = format!("in the sweep, at the bandwidth {bandwidth}: {warning}");
        if output.warnings().all(|known| known != warning && known != text) {
            output.warn(text);
        }
    }
    let keys = KEYS.iter().filter_map(|&key| Some((key.to_owned(), refit.summary.get(key)?.clone())));
    if let Value::Array(sweep) = output.summary.entry("sweep").or_insert(Value::Array(Vec::new())) {
        // At other places the summary has come with its sweep.
        sweep.extend((sweep.len() == position).then(|| keys.collect::<Value>()));
    }
}

//! Ruling a bandwidth out from a sample of the places.
//!
//! A trial is measured at ever larger samples of the blocks, and is given up once those show that it cannot
//! beat the leader, which is the best so far. Each block is compared with itself under the leader, which
//! removes most of the noise. No block can gain more than its misfit, so those that fit worst are in every sample.

use super::{Criterion, Curve, Totals};
use crate::error::Result;
use crate::notes::Approximation;
use crate::weights::BandwidthValue;

/// A trial is given up if it trails by this much, on the scale of an AIC, plus so many standard errors.
const MARGIN: f64 = 10.0;
const ERRORS: f64 = 4.0;
/// The number of groups from whose spread a sample's error is judged.
const GROUPS: usize = 16;
/// Each sample is this many times as large as the last.
const GROWTH: usize = 4;

/// Writes the totals of the wanted blocks, and tells whether the bandwidth can be used.
pub(crate) type MeasureBlocks<'a> = &'a mut dyn FnMut(&[bool], &mut [Totals]) -> Result<bool>;

/// The trials of one search.
#[derive(Debug)]
pub(crate) struct Race {
    criterion: Criterion,
    /// The number of rows that count.
    rows: usize,
    blocks: usize,
    /// A sample has every so-manyth block; the sparsest comes first.
    strides: Vec<usize>,
    leader: Option<Leader>,
    ruled_out: usize,
    /// The totals at the sparsest sample, for the bandwidths that the race started with.
    sampled: Vec<(BandwidthValue, Vec<Totals>)>,
}

#[derive(Debug)]
struct Leader {
    score: f64,
    totals: Vec<Totals>,
    /// For each block, how many fit worse.
    ranks: Vec<usize>,
}

/// What the samples showed of a trial.
pub(crate) enum Screened {
    /// It cannot win, and has about this score.
    Out(f64),
    /// It may win. The blocks that are marked in `rest` have no totals yet.
    Open { totals: Vec<Totals>, rest: Vec<bool> },
}

impl Race {
    /// A race over some blocks, whose samples have at least `fewest` of them.
    pub fn new(criterion: Criterion, rows: usize, blocks: usize, fewest: usize) -> Self {
        let strides = std::iter::successors(Some(GROWTH), |stride| Some(stride * GROWTH));
        let mut strides = Vec::from_iter(strides.take_while(|stride| blocks / stride >= fewest));
        strides.reverse();
        Race { criterion, rows, blocks, strides, leader: None, ruled_out: 0, sampled: Vec::new() }
    }

    /// Whether there are enough blocks to draw a sample from.
    pub fn has_samples(&self) -> bool {
        !self.strides.is_empty()
    }

    /// Measures a trial at the samples. `leeway` is how much of an estimated gap, given the leader's totals,
    /// the trial could win back in ways that `score` does not see.
    pub fn screen(
        &mut self,
        measure: MeasureBlocks<'_>,
        score: &dyn Fn(Totals) -> f64,
        leeway: &dyn Fn(f64, Totals) -> f64,
    ) -> Result<Screened> {
        let mut totals = vec![Totals::default(); self.blocks];
        let mut rest = vec![true; self.blocks];
        let Some(leader) = &self.leader else { return Ok(Screened::Open { totals, rest }) };
        for &stride in &self.strides {
            let is_sampled = |block: usize| block.is_multiple_of(stride) || leader.is_certain(block, stride);
            let fresh = Vec::from_iter((0..self.blocks).map(|block| rest[block] && is_sampled(block)));
            if !measure(&fresh, &mut totals)? {
                return Ok(Screened::Out(f64::INFINITY));
            }
            (0..self.blocks).for_each(|block| rest[block] &= !fresh[block]);

            let gap = |score: f64| self.criterion.gap(score, leader.score, self.rows);
            let (whole, by_group) = leader.project(&totals, stride);
            let estimate = score(whole);
            let misses = by_group.into_iter().map(|group| (gap(score(group)) - gap(estimate)).powi(2));
            // The sample is a share of all the places, so that much of the answer is known.
            let variance = misses.sum::<f64>() / (GROUPS * (GROUPS - 1)) as f64 * (1.0 - 1.0 / stride as f64);
            if gap(estimate)
                > MARGIN + ERRORS * variance.sqrt() + leeway(gap(estimate), Totals::sum(&leader.totals))
            {
                self.ruled_out += 1;
                return Ok(Screened::Out(estimate));
            }
        }
        Ok(Screened::Open { totals, rest })
    }

    /// Takes a trial that was measured at every block, and tells whether it now leads.
    pub fn enter(&mut self, score: f64, totals: Vec<Totals>) -> bool {
        let leads = score < self.leader.as_ref().map_or(f64::INFINITY, |leader| leader.score);
        if leads {
            let mut order = Vec::from_iter(0..self.blocks);
            order.sort_by(|&a, &b| totals[b].rss.total_cmp(&totals[a].rss));
            let mut ranks = vec![0; self.blocks];
            order.into_iter().enumerate().for_each(|(rank, block)| ranks[block] = rank);
            self.leader = Some(Leader { score, totals, ranks });
        }
        leads
    }

    /// The totals of each block under the best trial.
    pub fn leading_totals(&self) -> &[Totals] {
        self.leader.as_ref().map_or(&[], |leader| &leader.totals)
    }

    /// Names the use of samples, if any ruled a bandwidth out.
    pub fn approximation(&self) -> Option<Approximation> {
        let bandwidths = self.ruled_out;
        (bandwidths > 0).then_some(Approximation::SampledSearch {
            bandwidths,
            margin: MARGIN,
            errors: ERRORS,
        })
    }
}

impl Leader {
    /// Whether a block fits so badly that it joins the sample of some stride. Such blocks add a quarter to it.
    fn is_certain(&self, block: usize, stride: usize) -> bool {
        self.ranks[block] < self.ranks.len() / (4 * stride)
    }

    /// A trial's totals over all blocks, as its sample puts them, and as each group of that does.
    fn project(&self, trial: &[Totals], stride: usize) -> (Totals, Vec<Totals>) {
        let blocks = trial.len();
        let change = |block: usize| trial[block].plus(-1.0, self.totals[block]);
        let mut known = Totals::sum(&self.totals);
        let mut others = blocks;
        for block in (0..blocks).filter(|&block| self.is_certain(block, stride)) {
            known += change(block);
            others -= 1;
        }
        let sample = (0..blocks).step_by(stride).filter(|&block| !self.is_certain(block, stride));
        let changes = Vec::from_iter(sample.map(change));
        let scaled =
            |changes: &[Totals]| known.plus(others as f64 / changes.len() as f64, Totals::sum(changes));
        let group = |first: usize| Vec::from_iter(changes.iter().skip(first).step_by(GROUPS).copied());
        (scaled(&changes), (0..GROUPS).map(|first| scaled(&group(first))).collect())
    }
}

/// Gives the totals of every block under a bandwidth, of which only the wanted ones need be right.
type Measure<'a> = &'a dyn Fn(BandwidthValue, &[bool]) -> Result<Vec<Totals>>;

/// A race for an estimator whose trials do not build on each other.
pub(crate) struct Trials<'a> {
    pub race: Race,
    pub measure: Measure<'a>,
    pub score: &'a dyn Fn(Totals) -> f64,
}

impl Trials<'_> {
    /// Scores the one of some bandwidths that looks best on the smallest sample, so that the race starts with
    /// a strong leader.
    pub fn start(&mut self, bandwidths: Vec<BandwidthValue>, curve: &mut Curve) -> Result<()> {
        let Some(&stride) = self.race.strides.first() else { return Ok(()) };
        let sample = Vec::from_iter((0..self.race.blocks).map(|block| block.is_multiple_of(stride)));
        let mut best = None;
        let mut lowest = f64::INFINITY;
        for bandwidth in bandwidths {
            let totals = Vec::from_iter((self.measure)(bandwidth, &sample)?.into_iter().step_by(stride));
            let factor = sample.len() as f64 / totals.len() as f64;
            let score = (self.score)(Totals::default().plus(factor, Totals::sum(&totals)));
            if score < lowest {
                lowest = score;
                best = Some(bandwidth);
            }
            self.race.sampled.push((bandwidth, totals));
        }
        if let Some(bandwidth) = best {
            let score = self.score(bandwidth)?;
            if curve.get(bandwidth).is_none() {
                curve.insert(bandwidth, score);
            }
        }
        Ok(())
    }

    /// The score of a bandwidth, or an estimate of it if it cannot be the best.
    pub fn score(&mut self, bandwidth: BandwidthValue) -> Result<f64> {
        let stride = self.race.strides.first().copied().unwrap_or(1);
        let sample = self.race.sampled.iter().find(|it| it.0 == bandwidth).map(|it| it.1.clone());
        let known =
            |block: usize| Some(sample.as_ref().filter(|_| block.is_multiple_of(stride))?[block / stride]);
        let mut measure = |wanted: &[bool], totals: &mut [Totals]| {
            let unknown =
                Vec::from_iter((0..wanted.len()).map(|block| wanted[block] && known(block).is_none()));
            let found =
                if unknown.contains(&true) { (self.measure)(bandwidth, &unknown)? } else { Vec::new() };
            for block in (0..wanted.len()).filter(|&block| wanted[block]) {
                totals[block] = known(block).unwrap_or_else(|| found[block]);
            }
            Ok(true)
        };
        match self.race.screen(&mut measure, self.score, &|_, _| 0.0)? {
            Screened::Out(estimate) => Ok(estimate),
            Screened::Open { mut totals, rest } => {
                measure(&rest, &mut totals)?;
                let score = (self.score)(Totals::sum(&totals));
                self.race.enter(score, totals);
                Ok(score)
            }
        }
    }
}

#[test]
fn a_gain_in_a_few_blocks_outside_the_sample_is_not_missed() {
    // The second bandwidth loses a little everywhere, and wins it back at three blocks that fit badly.
    let measure = |bandwidth: BandwidthValue, _: &[bool]| {
        let rss = |block: usize| match (bandwidth.value() as usize, (1001..1004).contains(&block)) {
            (1, true) => 400.0,
            (1, false) => 8.0,
            (2, _) => 8.2,
            (_, is_hot) => 9.0 + 400.0 * f64::from(is_hot),
        };
        Ok((0..4096).map(|block| Totals { rss: rss(block), ..Totals::default() }).collect())
    };
    let race = Race::new(Criterion::Aic, 8 * 4096, 4096, 32);
    let mut trials = Trials { race, measure: &measure, score: &|totals| totals.rss };
    let scores = [1, 2, 3].map(|k| trials.score(BandwidthValue::Neighbors(k)).unwrap());
    assert!((scores[1] - 8.2 * 4096.0).abs() < 1e-6 && scores[1] < scores[0] && scores[2] > scores[0]);
    assert_eq!(trials.race.ruled_out, 1);
}

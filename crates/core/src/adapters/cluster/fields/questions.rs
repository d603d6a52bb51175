//! What the client asks of every cell during a fit of random fields, how a cell answers, and how the
//! answers are joined. No answer grows with the number of rows.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::parcel::{Blocks, damaged, pack, unpack, unpack_exactly};
use super::{Ask, Cell, Fitted};
use crate::adapters::cluster::{Plan, add_up};
use crate::error::Result;
use crate::inference::FitStatistics;
use crate::linalg::ldl::dot;
use crate::search::Sigma;
use crate::svc::SavedFields;
use crate::svc::parts::{
    Baseline, Basis, Centring, CrossProducts, Layout, MOST_PLACES, Observations, Projection, Review, Rows,
    Sites, outermost, sample_places,
};

/// The blocks that go with a question are the meshes of its varying terms, or those of the fitted fields.
#[derive(Debug, Serialize, Deserialize)]
enum Question {
    Places,
    Bounds(Projection),
    Sites(Layout),
    CrossProducts { layout: Layout, varying: Vec<usize>, baseline: Baseline },
    Outermost { layout: Layout, varying: Vec<usize> },
    Review(SavedFields),
}

impl Plan {
    /// One cell's answer to a question of [`Plan::fit_fields`].
    pub fn answer(&self, cell: &[f64], question: &[u8]) -> Result<Vec<u8>> {
        let (question, blocks) = unpack(question)?;
        let cell = Cell::new(self, cell)?;
        let terms = cell.frame.design.p();
        let arrange = |layout: &Layout| cell.arrange(&layout.projection, &layout.centring);
        let basis = |layout: &Layout, varying| {
            Basis::from_depths(&layout.projection, terms, varying, &mut blocks.iter()).ok_or_else(damaged)
        };
        Ok(match question {
            Question::Places => pack(&(), &[sample_places(&cell.places, MOST_PLACES).0.concat()]),
            Question::Bounds(projection) => pack(&(), &[projection.bounds(&cell.places).concat()]),
            Question::Sites(layout) => {
                let (rows, cases) = arrange(&layout);
                let weights = Vec::from_iter(cases.iter().map(|case| case.prior));
                let Sites { keys, points, information } = Sites::of(&rows, &weights, layout.sampled);
                pack(&keys, &[points.concat(), information])
            }
            Question::CrossProducts { layout, varying, baseline } => {
                let (rows, cases) = arrange(&layout);
                let of_row = |row: usize| {
                    (cases[row].prior, cases[row].y - dot(rows.row(row), &baseline.coefficients))
                };
                let (weights, y): (Vec<f64>, Vec<f64>) = (0..rows.len()).map(of_row).unzip();
                let sums =
                    CrossProducts::of_block(&basis(&layout, varying)?, &rows, 0..rows.len(), &weights, &y);
                // A cell is compact, so it reaches few of the entries.
                let reached = (0..).zip(sums.zz).filter(|entry| entry.1 != 0.0);
                let entries =
                    reached.flat_map(|(position, sum): (u32, f64)| [f64::from(position), sum]).collect();
                pack(&(sums.rows, sums.yy), &[entries, sums.zy])
            }
            Question::Outermost { layout, varying } => {
                let places = outermost(&basis(&layout, varying)?, &arrange(&layout).0);
                pack(&places.keys, &[places.points.concat(), Vec::new()])
            }
            Question::Review(saved) => {
                let (fits, review) = Fitted::open(&saved, terms, &blocks)?.estimate(&cell)?;
                let design = &cell.frame.design;
                let totals = FitStatistics::of(design, &fits, Sigma::Trace).totals;
                let sums =
                    [totals.rss, totals.trace, totals.press].into_iter().chain(self.global_sums(design));
                pack(&review, &[sums.chain(self.power_sums(&cell)).collect()])
            }
        })
    }
}

/// The rows of all cells.
pub(super) struct Cells<'a> {
    pub ask: Ask<'a>,
}

impl Cells<'_> {
    fn answers<T: DeserializeOwned, const N: usize>(
        &self,
        question: &Question,
        blocks: &[Vec<f64>],
    ) -> Result<Vec<(T, [Vec<f64>; N])>> {
        (self.ask)(pack(question, blocks))?.iter().map(|answer| unpack_exactly(answer)).collect()
    }

    /// The pairs of numbers that the cells give in answer to a question. An empty cell's box has none.
    fn pairs(&self, question: &Question) -> Result<Vec<[f64; 2]>> {
        let answers = self.answers::<(), 1>(question, &[])?;
        let pairs = answers.iter().flat_map(|(_, [numbers])| numbers.as_chunks::<2>().0);
        Ok(pairs.filter(|pair| pair[0].is_finite()).copied().collect())
    }

    /// The joined sites that the cells give in answer to a question, each with so many `terms`.
    fn sites(&self, question: &Question, blocks: &[Vec<f64>], terms: usize) -> Result<Sites> {
        let sites = |(keys, [points, information]): (_, [Vec<f64>; 2])| Sites {
            keys,
            points: points.as_chunks().0.to_vec(),
            information,
        };
        Ok(Sites::joined(&Vec::from_iter(self.answers(question, blocks)?.into_iter().map(sites)), terms))
    }

    pub fn layout(&self, sphere: bool, centring: Centring) -> Result<Layout> {
        let mut layout = Layout::new(&self.pairs(&Question::Places)?, MOST_PLACES, sphere, centring)?;
        if layout.sampled < 1.0 {
            let corners = self.pairs(&Question::Bounds(layout.projection.clone()))?;
            layout.projection.cover(&corners);
        }
        Ok(layout)
    }

    /// The review of a fit, and the sums for its statistics.
    pub fn review(&self, (saved, blocks): (SavedFields, Blocks)) -> Result<(Review, Vec<f64>)> {
        let answers = self.answers::<Review, 1>(&Question::Review(saved), &blocks)?;
        let (reviews, sums): (Vec<_>, Vec<_>) =
            answers.into_iter().map(|(review, [sums])| (review, sums)).unzip();
        let (first, others) = reviews.split_first().ok_or_else(damaged)?;
        let mut whole = first.clone();
        others.iter().for_each(|review| whole.add(review));
        Ok((whole, add_up(&sums)))
    }
}

/// The rows of all cells, as a fit takes them.
pub(super) struct Remote<'a> {
    pub cells: &'a Cells<'a>,
    pub layout: &'a Layout,
    pub baseline: &'a Baseline,
}

impl Observations for Remote<'_> {
    fn sites(&self, sampled: f64) -> Result<Sites> {
        let layout = Layout { sampled, ..self.layout.clone() };
        self.cells.sites(&Question::Sites(layout), &[], self.baseline.coefficients.len())
    }

    fn cross_products(&self, basis: &Basis) -> Result<CrossProducts> {
        let question = Question::CrossProducts {
            layout: self.layout.clone(),
            varying: basis.varying.clone(),
            baseline: self.baseline.clone(),
        };
        let mut total = CrossProducts::of_no_rows(basis);
        for ((rows, yy), [entries, zy]) in
            self.cells.answers::<(usize, f64), 2>(&question, &basis.depths())?
        {
            for &[position, sum] in entries.as_chunks().0 {
                *total.zz.get_mut(position as usize).ok_or_else(damaged)? += sum;
            }
            total.add(&CrossProducts { zz: Vec::new(), zy, yy, rows });
        }
        Ok(total)
    }

    fn outermost(&self, basis: &Basis) -> Result<Rows> {
        let question = Question::Outermost { layout: self.layout.clone(), varying: basis.varying.clone() };
        let Sites { keys, points, .. } = self.cells.sites(&question, &basis.depths(), 0)?;
        Ok(outermost(basis, &Rows::bare(keys, points)))
    }
}

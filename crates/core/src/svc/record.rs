//! The fields of a saved model: their keys in its header, and their blocks.
//!
//! Every later release must read these. So the keys keep their meaning, and the order of a mesh's nodes
//! and of the covariance's entries stays as it is. Nothing that is read is trusted.

use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::matern::Matern;
use super::mesh::Projection;
use super::model::FieldModel;
use super::rows::Centring;
use super::surfaces::Surfaces;
use super::variance::LocalVariance;

/// The part of a [`FieldModel`] that is in the header. Its long lists are blocks of numbers.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedFields {
    projection: Projection,
    coefficients: SavedSurfaces,
    #[serde(skip_serializing_if = "Option::is_none")]
    log_variance: Option<SavedSurfaces>,
    dispersion: f64,
    absorbed: f64,
}

/// Its blocks are the depths of each field's mesh, the estimate and the covariance.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSurfaces {
    centres: Vec<f64>,
    scales: Vec<f64>,
    varying: Vec<usize>,
    fields: Vec<Matern>,
}

impl SavedFields {
    /// Also appends the model's `blocks`.
    pub fn of(model: &FieldModel, blocks: &mut Vec<Vec<f64>>) -> Self {
        SavedFields {
            projection: model.surfaces.projection.clone(),
            coefficients: SavedSurfaces::of(&model.surfaces, blocks),
            log_variance: model.local_variance.as_ref().map(|it| SavedSurfaces::of(&it.surfaces, blocks)),
            dispersion: model.dispersion,
            absorbed: model.absorbed,
        }
    }

    /// The model of so many `terms`, unless its parts do not fit together.
    pub fn open(&self, terms: usize, blocks: &[Vec<f64>]) -> Option<FieldModel> {
        let is_finite = blocks.iter().flatten().all(|value| value.is_finite());
        (is_finite && self.projection.is_sound() && self.dispersion > 0.0 && self.absorbed >= 0.0)
            .then_some(())?;
        let blocks = &mut blocks.iter();
        let surfaces = self.coefficients.open(&self.projection, terms, blocks)?;
        let local_variance = match &self.log_variance {
            Some(saved) => Some(LocalVariance {
                surfaces: saved.open(&self.projection, LocalVariance::terms(terms), blocks)?,
            }),
            None => None,
        };
        Some(FieldModel { surfaces, dispersion: self.dispersion, local_variance, absorbed: self.absorbed })
    }
}

impl SavedSurfaces {
    fn of(surfaces: &Surfaces, blocks: &mut Vec<Vec<f64>>) -> Self {
        let Surfaces { centring, basis, fields, estimate, covariance, .. } = surfaces;
        blocks.extend(basis.depths());
        blocks.extend([estimate.clone(), covariance.clone()]);
        let Centring { centres, scales } = centring.clone();
        SavedSurfaces { centres, scales, varying: basis.varying.clone(), fields: fields.clone() }
    }

    fn open(
        &self,
        projection: &Projection,
        terms: usize,
        blocks: &mut std::slice::Iter<'_, Vec<f64>>,
    ) -> Option<Surfaces> {
        let SavedSurfaces { centres, scales, varying, fields } = self.clone();
        let is_sound = [centres.len(), scales.len()] == [terms; 2]
            && scales.iter().all(|&scale| scale > 0.0)
            && varying.len() == fields.len()
            && varying.is_sorted_by(|a, b| a < b)
            && varying.last().is_some_and(|&last| last < terms)
            && fields.iter().all(|it| it.variance > 0.0 && it.range > 0.0 && it.roughness >= 0.0);
        is_sound.then_some(())?;
        let basis = Basis::from_depths(projection, terms, varying, blocks)?;
        let estimate = blocks.next().filter(|block| block.len() == basis.size())?.clone();
        let covariance = blocks.next().filter(|block| block.len() == basis.pattern.entries())?.clone();
        let centring = Centring { centres, scales };
        Some(Surfaces { projection: projection.clone(), centring, basis, fields, estimate, covariance })
    }
}

//! What a wide batch shows of each variable's effect, so that all of them can be mended at once.

use serde::{Deserialize, Serialize};

use super::tiles::{Tiles, pick};
use super::tuning::*;
use crate::numeric::{Matrix, Rng, add_multiple, dot};
use crate::population::{Population, Shape};
use crate::simd::{clamp_unit, max};

/// For each objective, a sum of one parabola for each variable. It costs O(points · variables).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Trend {
    /// A row for each objective, with the factors of x and of x² for each variable.
    parabolas: Matrix,
}

/// The part of `term` that is no multiple of `other`, and that multiple.
fn take_out(term: &mut [f64], other: &[f64]) -> f64 {
    let multiple = dot(term, other) / (dot(other, other) + 1e-20);
    add_multiple(term, -multiple, other);
    multiple
}

impl Trend {
    /// Fits points that are several times as many as the factors, or gives nothing.
    pub fn fit(points: &Population, tiles: &Tiles) -> Option<Self> {
        let rows = Vec::from_iter((0..points.len()).filter(|&row| points.has_objectives(row)));
        let (variables, objectives) = (points.genes.columns(), points.objectives.columns());
        if rows.len() < 4 * variables {
            return None;
        }
        let mut residuals = Matrix::filled(objectives, rows.len(), 0.0);
        let (measured, mut gaps) = (tiles.frame.measure(&points.objectives), vec![0.0; objectives]);
        for (at, &row) in rows.iter().enumerate() {
            pick(&measured, row, &mut gaps);
            gaps.iter().enumerate().for_each(|(k, &gap)| residuals[k][at] = gap);
        }
        let (mut parabolas, ones) =
            (Matrix::filled(objectives, 2 * variables, 0.0), vec![1.0; rows.len()]);
        for j in (0..TREND_SWEEPS).flat_map(|_| 0..variables) {
            let mut line = Vec::from_iter(rows.iter().map(|&row| points.genes.at(row, j)));
            let mut square = Vec::from_iter(line.iter().map(|x| x * x));
            take_out(&mut line, &ones);
            take_out(&mut square, &ones);
            let lean = take_out(&mut square, &line);
            for k in 0..objectives {
                let slope = take_out(&mut residuals[k], &line);
                let bend = take_out(&mut residuals[k], &square);
                parabolas[k][2 * j] += slope - lean * bend;
                parabolas[k][2 * j + 1] += bend;
            }
        }
        parabolas.is_finite().then_some(Self { parabolas })
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.parabolas.has_shape(shape.objectives, 2 * shape.variables)
            && self.parabolas.is_finite()
    }

    /// Moves each variable on which the objectives agree some way towards its best value.
    pub fn follow(&self, genes: &mut [f64], rng: &mut Rng) {
        let stride = 0.5 + rng.uniform();
        for (j, gene) in genes.iter_mut().enumerate() {
            let parts = || self.parabolas.iter().map(|row| (row[2 * j], row[2 * j + 1]));
            let (slope, bend) =
                parts().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
            let downhill = f64::from(slope + 2.0 * bend * *gene < 0.0);
            let best = if bend > 0.0 { clamp_unit(-0.5 * slope / bend) } else { downhill };
            let changes =
                parts().map(|(slope, bend)| (best - *gene) * (slope + bend * (best + *gene)));
            let (total, worst) = changes.fold((0.0, 0.0), |(sum, top), c| (sum + c, max(c, top)));
            if worst < -TREND_LOSS * total {
                *gene = clamp_unit(*gene + stride * (best - *gene));
            }
        }
    }
}

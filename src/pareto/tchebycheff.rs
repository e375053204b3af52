//! Tchebycheff values of one solution per subproblem, cached so that a newcomer is compared with
//! all of them in a few vector operations.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::numeric::Matrix;
use crate::simd::blocks::{BLOCK, least_of, mask};
use crate::simd::{Lanes, WIDTH, cheapest, max, min, vectorized};

/// Values are kept between these, so that their ratios are finite.
const LEAST: f64 = 1e-100;
pub(crate) const MOST: f64 = 1e100;

/// g(x | i) = max over k of `factors[k][i]` · `gaps[k]`, where `gaps` are x's distances from the
/// ideal point.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tchebycheff {
    /// A row per objective and a column per subproblem.
    factors: Matrix,
    /// `factors` over the incumbent's g, so that the maximum is the ratio of new to old.
    relative: Matrix,
    /// The least of `relative` in each block, which bounds the block's ratios from below.
    block_least: Matrix,
    bounds: Vec<f64>,
    fits: Vec<f64>,
}

impl Tchebycheff {
    /// `factor` turns a weight into what its objective is multiplied by.
    pub fn new(weights: &Matrix, factor: impl Fn(f64) -> f64) -> Self {
        let (count, objectives) = (weights.rows(), weights.columns());
        let mut factors = Matrix::filled(objectives, count, 0.0);
        for (i, weight) in weights.iter().enumerate() {
            (0..objectives).for_each(|k| factors[k][i] = factor(weight[k]));
        }
        let blocks = count.div_ceil(BLOCK);
        Self {
            factors,
            relative: Matrix::filled(objectives, blocks * BLOCK, f64::INFINITY),
            block_least: Matrix::filled(objectives, blocks, 0.0),
            bounds: vec![0.0; blocks],
            fits: vec![0.0; count],
        }
    }

    #[inline(always)]
    pub fn value(&self, subproblem: usize, gaps: impl Iterator<Item = f64>) -> f64 {
        let terms = gaps.enumerate().map(|(k, gap)| self.factors.at(k, subproblem) * gap);
        min(terms.fold(LEAST, |value, term| max(term, value)), MOST)
    }

    /// The subproblem on which a point has the least g: the one in whose direction it lies.
    pub fn best_fit(&mut self, gaps: &[f64]) -> usize {
        let values = &mut self.fits[..];
        values.fill(0.0);
        vectorized! {
            for (factors, gap) in self.factors.iter().zip(gaps) {
                values.iter_mut().zip(factors).for_each(|(g, factor)| *g = max(factor * gap, *g));
            }
            // Positive numbers sort as their bits, and the least integer can be found in lanes.
            let least = values.iter().map(|g| g.to_bits()).min();
            values.iter().position(|g| Some(g.to_bits()) == least).unwrap_or(0)
        }
    }

    /// [`Self::best_fit`] for points that lie side by side, and for the spare lanes after them.
    pub fn best_fits(&self, gaps: &[Lanes]) -> Vec<usize> {
        let mut fits = Vec::new();
        vectorized! {
            for eight in gaps.chunks_exact(self.factors.rows()) {
                fits.extend(cheapest(self.factors.columns(), #[inline(always)] |subproblem| {
                    let mut value = Lanes::ZERO;
                    for (k, &gap) in eight.iter().enumerate() {
                        value = (gap * self.factors.at(k, subproblem)).max(value);
                    }
                    value
                }));
            }
        }
        fits
    }

    /// [`Self::value`] for a point of each subproblem. They lie side by side.
    pub fn values(&self, gaps: &[Lanes]) -> Vec<f64> {
        let (objectives, count) = (self.factors.rows(), self.factors.columns());
        let mut values = Vec::with_capacity(count + WIDTH);
        vectorized! {
            for (first, gaps) in (0..).step_by(WIDTH).zip(gaps.chunks_exact(objectives)) {
                let mut value = Lanes::all(LEAST);
                for (k, &gap) in gaps.iter().enumerate() {
                    // Spare lanes get the next row's factors.
                    let (factors, mut eight) = (&self.factors.as_slice()[k * count + first..], Lanes::ONE);
                    match factors.first_chunk() {
                        Some(&whole) => eight.0 = whole,
                        None => eight.0[..factors.len()].copy_from_slice(factors),
                    }
                    value = (eight * gap).max(value);
                }
                values.extend_from_slice(&value.min(Lanes::all(MOST)).0);
            }
        }
        values.truncate(count);
        values
    }

    /// Records the g of every subproblem's incumbent.
    pub fn set_all(&mut self, values: &[f64]) {
        vectorized! {
            for k in 0..self.factors.rows() {
                for ((relative, factor), value) in self.relative[k].iter_mut().zip(&self.factors[k]).zip(values) {
                    *relative = factor / value;
                }
                for (least, block) in self.block_least[k].iter_mut().zip(self.relative[k].as_chunks().0) {
                    *least = least_of(block);
                }
            }
        }
    }

    /// Records the g of one subproblem's new incumbent.
    #[inline(always)]
    pub fn set(&mut self, subproblem: usize, value: f64) {
        let block = subproblem / BLOCK;
        for k in 0..self.factors.rows() {
            self.relative[k][subproblem] = self.factors.at(k, subproblem) / value;
            self.block_least[k][block] = least_of(&self.relative[k].as_chunks().0[block]);
        }
    }

    /// A newcomer's g over the incumbent's.
    #[inline(always)]
    pub fn ratio(&self, subproblem: usize, gaps: &[f64]) -> f64 {
        let terms = gaps.iter().enumerate().map(|(k, gap)| self.relative.at(k, subproblem) * gap);
        terms.fold(0.0, |ratio, term| max(term, ratio))
    }

    /// Calls `visit` with each subproblem whose ratio is below a limit, and that ratio. The limit
    /// is 1 at first, and then what `visit` last returned.
    #[inline(always)]
    pub fn scan<S: Simd>(
        &mut self,
        simd: S,
        gaps: &[f64],
        mut visit: impl FnMut(usize, f64) -> f64,
    ) {
        self.bounds.fill(0.0);
        for (k, gap) in gaps.iter().enumerate() {
            for (bound, least) in self.bounds.iter_mut().zip(&self.block_least[k]) {
                *bound = max(least * gap, *bound);
            }
        }
        let mut limit = 1.0;
        for (group, bounds) in self.bounds.chunks(64).enumerate() {
            let mut open = mask(bounds, |bound| bound < limit);
            while open != 0 {
                let start = BLOCK * (64 * group + open.trailing_zeros() as usize);
                open &= open - 1;
                let mut halves = [f64x8::splat(simd, 0.0); 2];
                for (&gap, relative) in
                    gaps.iter().zip(self.relative.as_slice().chunks_exact(self.relative.columns()))
                {
                    for (half, relative) in
                        halves.iter_mut().zip(relative[start..][..BLOCK].as_chunks().0)
                    {
                        // A spare place's infinity times a gap of 0 is NaN.
                        let terms = f64x8::load_array_ref(simd, relative) * gap;
                        *half = terms.simd_gt(*half).select(terms, *half);
                    }
                }
                let mut hits = halves[0].simd_lt(limit).to_bitmask()
                    | halves[1].simd_lt(limit).to_bitmask() << 8;
                let ratios = [halves[0].to_array(), halves[1].to_array()];
                let ratios = ratios.as_flattened();
                while hits != 0 {
                    let at = hits.trailing_zeros() as usize;
                    hits &= hits - 1;
                    if ratios[at] < limit && start + at < self.factors.columns() {
                        limit = visit(start + at, ratios[at]);
                    }
                }
            }
        }
    }

    /// The subproblem whose g a newcomer improves by the largest fraction, if there is one.
    #[inline(always)]
    pub fn most_improved<S: Simd>(&mut self, simd: S, gaps: &[f64]) -> Option<usize> {
        let mut best = None;
        self.scan(simd, gaps, |subproblem, ratio| {
            best = Some(subproblem);
            ratio
        });
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;
    use crate::pareto::weights::lattice;

    #[test]
    fn the_pruned_scan_finds_what_a_full_one_does() {
        let mut rng = Rng::new(3);
        for (objectives, limit) in [(2, 37), (2, 128), (2, 200), (3, 600), (3, 1500), (5, 100)] {
            let weights = lattice(objectives, limit);
            let mut table = Tchebycheff::new(&weights, |weight| 1.0 / weight.max(1e-6));
            let mut values = vec![MOST; weights.rows()];
            table.set_all(&values);
            for _ in 0..3000 {
                let gaps: Vec<f64> = (0..objectives).map(|_| rng.uniform()).collect();
                let g = |i: usize| {
                    let terms = gaps.iter().zip(&weights[i]).map(|(gap, w)| gap / w.max(1e-6));
                    terms.fold(0.0, f64::max)
                };
                let best = (0..values.len()).map(|i| g(i) / values[i]).fold(1.0, f64::min);
                let found = vectorized!(simd => table.most_improved(simd, &gaps));
                assert!((found.map_or(1.0, |i| g(i) / values[i]) / best - 1.0).abs() < 1e-12);
                if let Some(i) = found {
                    values[i] = g(i);
                    table.set(i, values[i]);
                }
            }
        }
        assert_eq!(lattice(3, 600).rows(), 595);
    }
}

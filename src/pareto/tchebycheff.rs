//! Tchebycheff values of one solution per subproblem, cached so that a newcomer is compared with
//! all of them in a few vector operations.

use super::order::positions;
use crate::matrix::Matrix;
use crate::simd::blocks::{BLOCK, least_of, mask};
use crate::simd::lanes::{Lanes, WIDTH, cheapest};
use crate::simd::{max, min, vectorized};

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
        let mut values = vec![LEAST; count];
        for (k, factors) in self.factors.iter().enumerate() {
            let eights = values.chunks_mut(WIDTH).zip(factors.chunks(WIDTH));
            for ((values, factors), gaps) in eights.zip(gaps[k..].iter().step_by(objectives)) {
                for ((value, factor), gap) in values.iter_mut().zip(factors).zip(gaps.0) {
                    *value = min(max(factor * gap, *value), MOST);
                }
            }
        }
        values
    }

    /// Which of `count` points, side by side, may improve some subproblem. It leaves out most of
    /// the others, by a rough test of many points at once. No gap may be near 0.
    pub fn contenders(&self, gaps: &[Lanes], count: usize) -> Vec<usize> {
        // These numbers of objectives get loops of their own, which are unrolled.
        let ratios = vectorized! {
            match self.factors.rows() {
                2 => self.least_ratios(gaps, 2),
                3 => self.least_ratios(gaps, 3),
                objectives => self.least_ratios(gaps, objectives),
            }
        };
        positions(count, |row| ratios[row] < 1.0001)
    }

    /// In single precision. A number that is out of its range is lowered, so no contender is missed.
    #[inline(always)]
    fn least_ratios(&self, gaps: &[Lanes], objectives: usize) -> Vec<f32> {
        const POINTS: usize = 4 * WIDTH;
        let mut relative = vec![1.0; self.factors.columns() * objectives];
        for k in 0..objectives {
            for (row, &value) in relative.chunks_exact_mut(objectives).zip(&self.relative[k]) {
                row[k] = if value < 1e-30 { 0.0 } else { min(value, 1e30) as f32 };
            }
        }
        let (mut ratios, mut points) = (Vec::new(), vec![[1.0; POINTS]; objectives]);
        for group in gaps.chunks(POINTS / WIDTH * objectives) {
            for (at, eight) in group.chunks_exact(objectives).enumerate() {
                for (points, gaps) in points.iter_mut().zip(eight) {
                    let points = &mut points[at * WIDTH..][..WIDTH];
                    (0..WIDTH).for_each(|lane| points[lane] = min(gaps.0[lane], 1e30) as f32);
                }
            }
            let (mut least, points) = ([f32::INFINITY; POINTS], &points[..objectives]);
            for relative in relative.chunks_exact(objectives) {
                let mut ratio = [0.0; POINTS];
                (0..POINTS).for_each(|i| ratio[i] = relative[0] * points[0][i]);
                for k in 1..objectives {
                    (0..POINTS).for_each(|i| ratio[i] = max(relative[k] * points[k][i], ratio[i]));
                }
                (0..POINTS).for_each(|i| least[i] = min(ratio[i], least[i]));
            }
            ratios.extend(least);
        }
        ratios
    }

    /// Records the g of every subproblem's incumbent.
    pub fn set_all(&mut self, values: &[f64]) {
        vectorized! {
            for k in 0..self.factors.rows() {
                for ((relative, factor), value) in self.relative[k].iter_mut().zip(&self.factors[k]).zip(values) {
                    *relative = factor / value;
                }
                if self.is_short_curve() {
                    continue;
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
        let (block, has_bounds) = (subproblem / BLOCK, !self.is_short_curve());
        for k in 0..self.factors.rows() {
            self.relative[k][subproblem] = self.factors.at(k, subproblem) / value;
            if has_bounds {
                self.block_least[k][block] = least_of(&self.relative[k].as_chunks().0[block]);
            }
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
    pub fn scan(&mut self, gaps: &[f64], mut visit: impl FnMut(usize, f64) -> f64) {
        if let (&[first, second], true) = (gaps, self.is_short_curve()) {
            return self.scan_short_curve(first, second, visit);
        }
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
                let mut ratios = [0.0; BLOCK];
                for (k, gap) in gaps.iter().enumerate() {
                    for (ratio, relative) in
                        ratios.iter_mut().zip(&self.relative[k][start..][..BLOCK])
                    {
                        *ratio = max(relative * gap, *ratio);
                    }
                }
                let mut hits = mask(&ratios, |ratio| ratio < limit);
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

    /// Whether it is quicker to work out every ratio than to keep and check the blocks' bounds.
    #[inline(always)]
    fn is_short_curve(&self) -> bool {
        self.factors.rows() == 2 && self.relative.columns() <= 128
    }

    #[inline(always)]
    fn scan_short_curve(&self, first: f64, second: f64, mut visit: impl FnMut(usize, f64) -> f64) {
        let mut limit = 1.0;
        let groups = self.relative[0].chunks(64).zip(self.relative[1].chunks(64));
        for (group, (across, down)) in groups.enumerate() {
            let mut hits = 0;
            for (at, (across, down)) in across.iter().zip(down).enumerate() {
                hits |= u64::from((across * first < limit) & (down * second < limit)) << at;
            }
            while hits != 0 {
                let at = hits.trailing_zeros() as usize;
                hits &= hits - 1;
                let ratio = max(down[at] * second, across[at] * first);
                if ratio < limit && 64 * group + at < self.factors.columns() {
                    limit = visit(64 * group + at, ratio);
                }
            }
        }
    }

    /// The subproblem whose g a newcomer improves by the largest fraction, if there is one.
    #[inline(always)]
    pub fn most_improved(&mut self, gaps: &[f64]) -> Option<usize> {
        let mut best = None;
        self.scan(gaps, |subproblem, ratio| {
            best = Some(subproblem);
            ratio
        });
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::weights::lattice;
    use crate::random::Rng;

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
                let found = table.most_improved(&gaps);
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

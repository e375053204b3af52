//! The Cholesky factor of a covariance matrix, which grows as points are added.

use crate::simd::{Lanes, WIDTH, max, vectorized};

/// Rows that are solved together, so that no sum waits for the one before.
const BLOCK: usize = 4;

/// The lower triangle L of K = L·Lᵀ. A panel is eight columns of a matrix, as a `Lanes` per row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cholesky {
    /// The rows on end, each up to its diagonal.
    entries: Vec<f64>,
    reciprocals: Vec<f64>,
}

impl Cholesky {
    pub fn len(&self) -> usize {
        self.reciprocals.len()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (i + 1) / 2..][..=i]
    }

    /// Makes room for this many points in all.
    pub fn reserve(&mut self, count: usize) {
        self.entries.reserve((count * (count + 1) / 2).saturating_sub(self.entries.len()));
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|i| self.row(i)[i])
    }

    #[inline(always)]
    pub fn push(&mut self, row: impl IntoIterator<Item = f64>, pivot: f64) {
        self.entries.extend(row);
        self.entries.push(pivot);
        self.reciprocals.push(1.0 / pivot);
    }

    /// Adds up to eight points. The panel has their covariances with the old points, and then with
    /// each other. It returns false, and is left incomplete, if a pivot is not above `least`.
    pub fn extend(&mut self, panel: &mut [Lanes], least: f64) -> bool {
        let old = self.len();
        self.forward(0, &mut panel[..old]);
        vectorized! { simd =>
            // The old points' part is taken for several rows at once, so that no sum waits.
            let (solved, new) = panel.split_at_mut(old);
            for (first, new) in [0, BLOCK].into_iter().zip(new.chunks_mut(BLOCK)) {
                let mut rests = [Lanes::ZERO.load(simd); BLOCK];
                for (rest, row) in rests.iter_mut().zip(&*new) {
                    *rest = row.load(simd);
                }
                for solved in &*solved {
                    let scales = &solved.0[first..first + BLOCK];
                    for r in 0..BLOCK {
                        rests[r] -= solved.load(simd) * scales[r];
                    }
                }
                new.iter_mut().zip(rests).for_each(|(row, rest)| *row = rest.into());
            }
            for i in old..panel.len() {
                let (lane, mut rest) = (i - old, panel[i]);
                for solved in &panel[old..i] {
                    rest = rest - *solved * solved.0[lane];
                }
                if rest.0[lane].is_nan() || rest.0[lane] <= least {
                    return false;
                }
                let pivot = rest.0[lane].sqrt();
                self.push(panel[..i].iter().map(|solved| solved.0[lane]), pivot);
                panel[i] = rest * (1.0 / pivot);
            }
            true
        }
    }

    /// Replaces the panel B with L⁻¹·B. Its rows before `from` must be 0.
    pub fn forward(&self, from: usize, panel: &mut [Lanes]) {
        vectorized! {
            let mut i = from;
            while i + BLOCK <= panel.len() {
                self.forward_rows::<BLOCK>(from, i, panel);
                i += BLOCK;
            }
            for i in i..panel.len() {
                self.forward_rows::<1>(from, i, panel);
            }
        }
    }

    #[inline(always)]
    fn forward_rows<const ROWS: usize>(&self, from: usize, first: usize, panel: &mut [Lanes]) {
        let solved = &panel[from..first];
        let (mut rows, mut rests) = ([&[][..]; ROWS], [Lanes::ZERO; ROWS]);
        for r in 0..ROWS {
            (rows[r], rests[r]) = (&self.row(first + r)[from..][..solved.len()], panel[first + r]);
        }
        for k in 0..solved.len() {
            for r in 0..ROWS {
                rests[r] = rests[r] - solved[k] * rows[r][k];
            }
        }
        for r in 0..ROWS {
            for c in 0..r {
                rests[r] = rests[r] - rests[c] * self.row(first + r)[first + c];
            }
            rests[r] = rests[r] * self.reciprocals[first + r];
            panel[first + r] = rests[r];
        }
    }

    /// Replaces the panel B with L⁻ᵀ·B, in its rows from `from` on.
    pub fn backward(&self, from: usize, panel: &mut [Lanes]) {
        vectorized! {
            let mut end = panel.len();
            while end >= from + BLOCK {
                end -= BLOCK;
                self.backward_rows::<BLOCK>(end, panel);
            }
            for i in (from..end).rev() {
                self.backward_rows::<1>(i, panel);
            }
        }
    }

    #[inline(always)]
    fn backward_rows<const ROWS: usize>(&self, first: usize, panel: &mut [Lanes]) {
        let mut sums = [Lanes::ZERO; ROWS];
        let (mut at, all) = ((first + ROWS) * (first + ROWS + 1) / 2 + first, &self.entries[..]);
        for (k, &solved) in panel.iter().enumerate().skip(first + ROWS) {
            let entries = &all[at..at + ROWS];
            for r in 0..ROWS {
                sums[r] += solved * entries[r];
            }
            at += k + 1;
        }
        for r in 0..ROWS {
            panel[first + r] = panel[first + r] - sums[r];
        }
        for i in (first..first + ROWS).rev() {
            let solved = panel[i] * self.reciprocals[i];
            panel[i] = solved;
            for (rest, &entry) in panel[first..i].iter_mut().zip(&self.row(i)[first..]) {
                *rest = *rest - solved * entry;
            }
        }
    }

    /// The likeliest constant mean of some values, the likeliest multiple of K as their covariance,
    /// and K⁻¹ times the values less that mean.
    pub fn solve_about_mean(&self, values: impl Iterator<Item = f64>) -> (f64, f64, Vec<f64>) {
        // Lane 0 solves for the values, and the others for a constant.
        let mut panel = vec![Lanes::ONE; self.len()];
        panel.iter_mut().zip(values).for_each(|(row, value)| row.0[0] = value);
        self.forward(0, &mut panel);
        let sums = panel.iter().fold(Lanes::ZERO, |sums, &row| sums + row * row.0[1]);
        let mean = sums.0[0] / sums.0[1];
        panel.iter_mut().for_each(|row| row.0[0] -= mean * row.0[1]);
        let squares: f64 = panel.iter().map(|row| row.0[0] * row.0[0]).sum();
        self.backward(0, &mut panel);
        (mean, max(squares / self.len() as f64, 1e-30), panel.iter().map(|row| row.0[0]).collect())
    }

    /// K⁻¹, as panels on end. Each is right from its first row to the end of its diagonal block.
    pub fn inverse(&self) -> Vec<Lanes> {
        let count = self.len();
        let mut panels = vec![Lanes::ZERO; count * count.div_ceil(WIDTH)];
        let mut panel = vec![Lanes::ZERO; count];
        for first in (0..count).step_by(WIDTH) {
            let lanes = WIDTH.min(count - first);
            panel.fill(Lanes::ZERO);
            (0..lanes).for_each(|lane| panel[first + lane].0[lane] = 1.0);
            self.forward(first, &mut panel);
            self.backward(first, &mut panel);
            for (i, solved) in panel.iter().enumerate().skip(first) {
                let mirror = &mut panels[i / WIDTH * count + first..][..lanes];
                mirror.iter_mut().zip(solved.0).for_each(|(row, value)| row.0[i % WIDTH] = value);
            }
        }
        panels
    }
}

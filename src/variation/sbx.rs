//! Simulated binary crossover, in its bounded form: Eqs. 10 to 13 of the HEIA paper.

use super::compound;
use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::blocks::places_of_ones;
use crate::simd::single::{exp2, log2, pow};
use crate::simd::{clamp_unit, max, min, pow21, vectorized};
use crate::space::Space;

/// Genes that are crossed in one pass.
const BLOCK: usize = 128;

/// The crossover's parameters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sbx {
    /// The chance that a variable crosses.
    pub rate: f64,
    /// The distribution index: larger keeps children closer to their parents.
    pub index: f64,
}

impl Sbx {
    pub const STANDARD: Self = Self { rate: 0.5, index: 20.0 };

    /// Appends a child for each pair. Variables that do not cross keep the first parent's value.
    pub fn cross(self, pairs: &[[&[f64]; 2]], space: &Space, rng: &mut Rng, brood: &mut Matrix) {
        let first = brood.rows();
        let mut mates = Vec::with_capacity(4 * BLOCK + space.len());
        let mut start = first * space.len();
        // Rows are run together, so that short ones fill whole vectors too.
        for (i, [parent, mate]) in pairs.iter().enumerate() {
            brood.push(parent);
            mates.extend_from_slice(mate);
            if mates.len() >= 4 * BLOCK || i + 1 == pairs.len() {
                let ready = mates.len() - if i + 1 < pairs.len() { mates.len() % BLOCK } else { 0 };
                self.blend(&mut brood.as_mut_slice()[start..][..ready], &mates[..ready], rng);
                start += ready;
                mates.drain(..ready);
            }
        }
        // Nothing lies between two options, so a choice is inherited whole.
        for &j in &space.choices {
            for (i, pair) in pairs.iter().enumerate() {
                brood[first + i][j] = pair[usize::from(rng.chance(0.5 * self.rate))][j];
            }
        }
        for (i, &pair) in pairs.iter().enumerate().take_while(|_| !space.groups.is_empty()) {
            compound::cross(&mut brood[first + i], pair, space, rng);
        }
    }

    /// Only the genes that cross, and differ from their mates, are worked out.
    fn blend(self, genes: &mut [f64], mates: &[f64], rng: &mut Rng) {
        let threshold = (self.rate * 1024.0) as u32;
        let (mut words, mut crossing) = ([0; BLOCK], Crossing::EMPTY);
        vectorized! {
            for (genes, mates) in genes.chunks_mut(BLOCK).zip(mates.chunks(BLOCK)) {
                rng.fill(&mut words);
                // A word holds 10 bits for whether to cross, 1 for which child, 21 for the spread.
                let mut changes = [0; BLOCK];
                for (((change, &word), a), b) in changes.iter_mut().zip(&words).zip(&*genes).zip(mates) {
                    *change = u8::from((word & 1023 < threshold) & (a != b));
                }
                let mut places = [0; BLOCK + 8];
                let count = places_of_ones(&changes, &mut places);
                let places = &places[..count.min(BLOCK)];
                for (at, &place) in places.iter().enumerate() {
                    let place = usize::from(place) % BLOCK;
                    (crossing.genes[at], crossing.mates[at]) = (genes[place], mates[place]);
                    crossing.words[at] = words[place];
                }
                crossing.cross(count, self.index as f32 + 1.0);
                for (&place, &child) in places.iter().zip(&crossing.genes) {
                    genes[usize::from(place)] = child;
                }
            }
        }
    }
}

/// Genes that cross, side by side with their mates and their random words.
struct Crossing {
    genes: [f64; BLOCK],
    mates: [f64; BLOCK],
    words: [u32; BLOCK],
    spreads: [f32; BLOCK],
}

impl Crossing {
    const EMPTY: Self =
        Self { genes: [0.0; BLOCK], mates: [0.0; BLOCK], words: [0; BLOCK], spreads: [0.0; BLOCK] };

    /// Turns the first `count` genes, and perhaps a few more, into children.
    #[inline(always)]
    fn cross(&mut self, count: usize, power: f32) {
        let Self { genes, mates, words, spreads } = self;
        let count = count.next_multiple_of(8).min(BLOCK);
        for i in 0..count {
            let (a, b) = (genes[i], mates[i]);
            let room = if words[i] & 1024 == 0 { min(a, b) } else { 1.0 - max(a, b) };
            let gap = (a - b).abs() + 1e-30;
            spreads[i] = gap as f32 / (gap + 2.0 * room) as f32;
        }
        // Eq. 13: 2 − a is the share of the distribution that lies out of bounds.
        if power == 21.0 {
            spreads[..count].iter_mut().for_each(|ratio| *ratio = pow21(max(*ratio, 0.1)));
        } else {
            spreads[..count].iter_mut().for_each(|ratio| *ratio = pow(*ratio, power));
        }
        // Eq. 12: β. The processor overlaps short loops better than one long one.
        for i in 0..count {
            let draw = ((words[i] >> 11) as i32 as f32 + 0.5) * (1.0 / (1 << 21) as f32);
            let area = draw * (2.0 - spreads[i]);
            let inside = area <= 1.0;
            let base = if inside { area } else { 2.0 - area };
            spreads[i] = log2(base) * if inside { 1.0 / power } else { -1.0 / power };
        }
        spreads[..count].iter_mut().for_each(|spread| *spread = exp2(*spread));
        // Eq. 10 for the lower child, and Eq. 11 for the upper.
        for i in 0..count {
            let (a, b) = (genes[i], mates[i]);
            let reach = f64::from(if words[i] & 1024 == 0 { -spreads[i] } else { spreads[i] });
            genes[i] = clamp_unit(0.5 * ((a + b) + reach * (a - b).abs()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn children_follow_the_published_distribution() {
        let (mut genes, mates) = (vec![0.45; 200_000], vec![0.55; 200_000]);
        Sbx::STANDARD.blend(&mut genes, &mates, &mut Rng::new(1));
        let spreads = genes.iter().filter(|&&gene| gene != 0.45).map(|gene| (gene - 0.5) / 0.05);
        let spreads: Vec<f64> = spreads.collect();
        let share = |test: &dyn Fn(f64) -> bool| {
            spreads.iter().filter(|&&spread| test(spread)).count() as f64 / spreads.len() as f64
        };
        assert!((spreads.len() as f64 / 200_000.0 - 0.5).abs() < 0.01);
        assert!((share(&|spread| spread > 0.0) - 0.5).abs() < 0.01);
        assert!((share(&|spread| spread.abs() < 0.95) - 0.5 * 0.95f64.powi(21)).abs() < 0.01);
        assert!((share(&|spread| spread.abs() > 1.05) - 0.5 / 1.05f64.powi(21)).abs() < 0.01);
    }
}

//! Numbers with a fixed sum.

use super::Variable;
use super::grid::power_of_ten;
use crate::error::{Result, require};
use crate::simd::{clamp_unit, ln, min};

/// Shares have this many decimal places of the total, so that roundings cannot part equal designs.
const PLACES: i32 = 12;
const TOTALS: std::ops::RangeInclusive<f64> = 1e-9..=1e12;
/// A sum that is off by these parts of the total is right, and has been rounded.
const RIGHT: f64 = 1e-14;
const ROUNDED: f64 = 2e-6;

pub(super) struct Shares<'a> {
    pub parts: &'a [Variable],
    pub total: f64,
}

impl Shares<'_> {
    fn bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        self.parts.iter().map(|part| part.bounds())
    }

    fn widths(&self) -> impl Iterator<Item = f64> {
        self.parts.iter().map(|part| part.width())
    }

    /// The sums of the lower and of the upper bounds.
    fn extremes(&self) -> (f64, f64) {
        self.bounds().fold((0.0, 0.0), |sums, (low, high)| (sums.0 + low, sums.1 + high))
    }

    pub(super) fn check(&self, name: &str) -> Result<()> {
        let (total, (least, most)) = (self.total, self.extremes());
        require!(TOTALS.contains(&total), "{name} has a total of {total:?}; give 1e-9 to 1e12");
        require!(self.bounds().all(|(low, _)| low >= 0.0), "{name} has a minimum below 0");
        let (least, most, slack) = (self.rounded(least), self.rounded(most), RIGHT * total);
        require!(
            least <= total + slack || least <= self.rounded(total),
            "{name} has minimums that sum to {least}, which is more than the total of {total}"
        );
        require!(
            most >= total - slack || most >= self.rounded(total),
            "{name} has maximums that sum to {most}, which is less than the total of {total}"
        );
        Ok(())
    }

    /// Whether the bounds leave only one design.
    pub(super) fn is_fixed(&self) -> bool {
        let ((least, most), unit) = (self.extremes(), 1.0 / self.per_unit());
        self.widths().filter(|&width| width > unit).count() < 2
            || min(self.total - least, most - self.total) < unit
    }

    fn per_unit(&self) -> f64 {
        power_of_ten(PLACES - libm::log10(self.total).floor() as i32)
    }

    fn rounded(&self, value: f64) -> f64 {
        (value * self.per_unit()).round() / self.per_unit()
    }

    /// Makes the sum right by the shortest move. Parts at a bound move only if the others cannot,
    /// since good mixtures often leave some parts out.
    fn balance(&self, genes: &mut [f64]) {
        for moves_all in [false, true] {
            for _ in 0..=genes.len() {
                let values = self.bounds().zip(&*genes).map(|((l, h), gene)| l + gene * (h - l));
                let missing = self.total - values.sum::<f64>();
                let is_free = |gene: f64| match moves_all {
                    true => gene != f64::from(missing > 0.0),
                    false => 0.0 < gene && gene < 1.0,
                };
                let free = self.widths().zip(&*genes).filter(|(_, gene)| is_free(**gene));
                let weight: f64 = free.map(|(width, _)| width * width).sum();
                if missing.abs() <= RIGHT * self.total || weight == 0.0 {
                    break;
                }
                for (width, gene) in self.widths().zip(&mut *genes).filter(|(_, g)| is_free(**g)) {
                    *gene = clamp_unit(*gene + missing * width / weight);
                }
            }
        }
    }

    pub(super) fn decode(&self, genes: &mut [f64], values: &mut [f64]) {
        self.balance(genes);
        let per_unit = self.per_unit();
        let (mut roomiest, mut most_room) = (0, -1.0);
        for (j, (low, high)) in self.bounds().enumerate() {
            values[j] = match low + genes[j] * (high - low) {
                value if (value - low) * per_unit < 0.5 => low,
                value if (high - value) * per_unit < 0.5 => high,
                value => (value * per_unit).round() / per_unit,
            };
            let room = min(values[j] - low, high - values[j]);
            if room > most_room {
                (roomiest, most_room) = (j, room);
            }
        }
        // One part makes up for the roundings of all.
        let own = std::mem::take(&mut values[roomiest]);
        let rest = self.total - values.iter().sum::<f64>();
        let is_near = |value: &f64| (value - rest).abs() < 0.2 * RIGHT * self.total;
        let (low, high) = self.parts[roomiest].bounds();
        let prune = [own, self.rounded(rest)].into_iter().find(is_near);
        values[roomiest] = prune.unwrap_or(rest).clamp(low, high) + 0.0;
        self.encode(values, genes);
    }

    fn encode(&self, values: &[f64], genes: &mut [f64]) {
        for ((gene, value), (low, high)) in genes.iter_mut().zip(values).zip(self.bounds()) {
            *gene = if low < high { clamp_unit((value - low) / (high - low)) } else { 0.5 };
        }
    }

    /// Exponential numbers over their sum are uniform on a simplex (Devroye, 1986, chapter 5).
    pub(super) fn scatter(&self, genes: &mut [f64]) {
        let (least, most) = self.extremes();
        // If the maximums leave little room, it is that room which is shared out.
        let is_full = most - self.total < self.total - least;
        let room = min(most - self.total, self.total - least).max(0.0);
        for (gene, width) in genes.iter_mut().zip(self.widths()) {
            *gene = -ln((1.0 - *gene).clamp(1e-12, 1.0)) * min(width, room);
        }
        let sum = genes.iter().sum::<f64>() + 1e-300;
        for (gene, width) in genes.iter_mut().zip(self.widths()) {
            let taken = clamp_unit(*gene / sum * room / (width + 1e-300));
            *gene = if is_full { 1.0 - taken } else { taken };
        }
    }

    pub(super) fn accept(&self, values: &mut [f64]) -> Option<String> {
        let sum: f64 = values.iter().sum();
        let error = (sum - self.total).abs() / self.total;
        if error > ROUNDED {
            return Some(format!("sums to {}; it must sum to {}", self.rounded(sum), self.total));
        }
        if error > RIGHT {
            let mut genes = vec![0.0; values.len()];
            self.encode(values, &mut genes);
            self.decode(&mut genes, values);
        }
        None
    }
}

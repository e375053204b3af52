//! The shortest move that meets some linear limits.
//!
//! D. Goldfarb and A. Idnani, "A numerically stable dual method for solving strictly convex
//! quadratic programs", Mathematical Programming 27, 1983, for the identity matrix.

use crate::simd::max;

/// A move must keep the sum of its coordinates times these weights at or below `room`.
pub(super) struct Limit {
    weights: Vec<(usize, f64)>,
    room: f64,
}

impl Limit {
    /// Each coordinate may come once. It is `None` if no move has any effect.
    pub fn new(mut weights: Vec<(usize, f64)>, room: f64) -> Option<Self> {
        let largest = weights.iter().fold(0.0, |largest, (_, weight)| max(weight.abs(), largest));
        let squares = weights.iter().map(|(_, weight)| (weight / largest) * (weight / largest));
        let length = largest * squares.sum::<f64>().sqrt();
        weights.iter_mut().for_each(|(_, weight)| *weight /= length);
        (length.is_normal() && (room / length).is_finite())
            .then(|| Self { weights, room: room / length })
    }

    fn along(&self, vector: &[f64]) -> f64 {
        self.weights.iter().map(|&(at, weight)| weight * vector[at]).sum()
    }
}

/// A limit that the move lies on, with its column of the QR factorisation of all such.
struct Active {
    limit: usize,
    multiplier: f64,
    direction: Vec<f64>,
    coordinates: Vec<f64>,
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

/// A limit's coordinates in the active directions, and what is left of it.
fn split(limit: &Limit, active: &[Active], size: usize) -> (Vec<f64>, Vec<f64>) {
    let mut rest = vec![0.0; size];
    limit.weights.iter().for_each(|&(at, weight)| rest[at] = weight);
    let coordinates = Vec::from_iter(active.iter().map(|other| limit.along(&other.direction)));
    for (other, &coordinate) in active.iter().zip(&coordinates).filter(|(_, c)| **c != 0.0) {
        rest.iter_mut().zip(&other.direction).for_each(|(rest, part)| *rest -= coordinate * part);
    }
    (coordinates, rest)
}

fn activate(
    limits: &[Limit],
    limit: usize,
    multiplier: f64,
    active: &mut Vec<Active>,
    size: usize,
) {
    let (mut coordinates, mut direction) = split(&limits[limit], active, size);
    let length = length(&direction);
    direction.iter_mut().for_each(|part| *part /= length);
    coordinates.push(length);
    active.push(Active { limit, multiplier, direction, coordinates });
}

/// The move, in `size` coordinates, and whether it meets all limits. If they contradict each other,
/// it meets some.
pub(super) fn shortest_move(limits: &[Limit], size: usize) -> (Vec<f64>, bool) {
    let (mut step, mut active) = (vec![0.0; size], Vec::new());
    let (mut is_given_up, mut meets_all) = (vec![false; limits.len()], true);
    for _ in 0..2 * limits.len() {
        let excesses = limits.iter().map(|limit| limit.along(&step) - limit.room).enumerate();
        let worst = excesses.filter(|(at, _)| !is_given_up[*at]).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((limit, excess)) = worst.filter(|(_, excess)| *excess > 1e-14 * length(&step))
        else {
            break;
        };
        if !meet(limits, limit, excess, &mut active, &mut step) {
            is_given_up[limit] = true;
            meets_all &= excess < 1e-7;
        }
    }
    (step, meets_all)
}

/// Moves onto one limit, and leaves the active ones that then no longer hold the move back.
fn meet(
    limits: &[Limit],
    limit: usize,
    mut excess: f64,
    active: &mut Vec<Active>,
    step: &mut [f64],
) -> bool {
    let (size, mut multiplier) = (step.len(), 0.0);
    loop {
        let (mut rates, free) = split(&limits[limit], active, size);
        for (k, Active { coordinates, .. }) in active.iter().enumerate().rev() {
            rates[k] /= coordinates[k];
            (0..k).for_each(|i| rates[i] -= rates[k] * coordinates[i]);
        }
        let falling = (0..active.len()).filter(|&k| rates[k] > 1e-10);
        let leaving = falling
            .map(|k| (k, active[k].multiplier / rates[k]))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let square = length(&free) * length(&free);
        let whole = (square > 1e-12).then(|| excess / square);
        let leaving = leaving.filter(|(_, part)| whole.is_none_or(|whole| *part < whole));
        let Some(reach) = leaving.map(|(_, part)| part).or(whole) else { return false };
        if whole.is_some() {
            step.iter_mut().zip(&free).for_each(|(step, part)| *step -= reach * part);
            excess -= reach * square;
        }
        active.iter_mut().zip(&rates).for_each(|(other, rate)| other.multiplier -= reach * rate);
        multiplier += reach;
        let Some((k, _)) = leaving else {
            activate(limits, limit, multiplier, active, size);
            return true;
        };
        for other in active.split_off(k).into_iter().skip(1) {
            activate(limits, other.limit, other.multiplier, active, size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    /// The nearest rising sequence, by its closed form: the largest of the least means.
    fn isotonic(values: &[f64], at: usize) -> f64 {
        let mean = |a: usize, b: usize| values[a..=b].iter().sum::<f64>() / (b - a + 1) as f64;
        let least = |a| (at..values.len()).map(|b| mean(a, b)).fold(f64::MAX, f64::min);
        (0..=at).map(least).fold(f64::MIN, f64::max)
    }

    #[test]
    fn the_move_onto_ordered_values_is_isotonic_regression() {
        let mut rng = Rng::new(1);
        for size in (2..14).cycle().take(200) {
            let values = Vec::from_iter((0..size).map(|_| rng.uniform()));
            // Every pair is given, so that many limits become active and leave again.
            let pairs = (0..size).flat_map(|b| (0..b).map(move |a| (a, b)));
            let limit = |(a, b)| Limit::new(vec![(a, 1.0), (b, -1.0)], values[b] - values[a]);
            let (step, meets_all) = shortest_move(&Vec::from_iter(pairs.filter_map(limit)), size);
            assert!(meets_all);
            assert!(
                (0..size).all(|at| (values[at] + step[at] - isotonic(&values, at)).abs() < 1e-9)
            );
        }
    }

    #[test]
    fn a_contradiction_is_noticed() {
        let limits =
            [(1.0, -0.2), (-1.0, 0.1)].map(|(sign, room)| Limit::new(vec![(0, sign)], room));
        assert!(!shortest_move(&Vec::from_iter(limits.into_iter().flatten()), 1).1);
    }
}

//! Minimising a smooth function in a box, by projected L-BFGS (Nocedal and Wright, "Numerical
//! Optimization", 2006, algorithm 7.4). The caller evaluates, so several can advance side by side.

use std::collections::VecDeque;

use super::{add_multiple, dot, positions};
use crate::simd::{max, min};

/// How many earlier steps stand in for the curvature.
const MEMORY: usize = 10;
const MOST_RETREATS: u32 = 10;

pub(crate) struct Lbfgs<'a> {
    bounds: &'a [(f64, f64)],
    /// The longest move of any coordinate in the first step. Later steps may be ten times as long.
    stride: f64,
    /// It ends when two steps in a row gain less than this.
    tolerance: f64,
    /// The point to evaluate next.
    pub trial: Vec<f64>,
    pub best: Vec<f64>,
    pub value: f64,
    pub is_done: bool,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    length: f64,
    /// Each recent step, with the change in the gradient.
    steps: VecDeque<(Vec<f64>, Vec<f64>)>,
    retreats: u32,
    was_slow: bool,
}

impl<'a> Lbfgs<'a> {
    pub fn new(start: &[f64], bounds: &'a [(f64, f64)], stride: f64, tolerance: f64) -> Self {
        let trial: Vec<f64> =
            start.iter().zip(bounds).map(|(&x, &(low, high))| min(max(x, low), high)).collect();
        Self {
            bounds,
            stride,
            tolerance,
            best: trial.clone(),
            trial,
            value: f64::INFINITY,
            is_done: false,
            gradient: Vec::new(),
            direction: Vec::new(),
            length: 1.0,
            steps: VecDeque::new(),
            retreats: 0,
            was_slow: false,
        }
    }

    /// Takes the value and gradient at `trial`, and sets the next one.
    pub fn tell(&mut self, value: f64, gradient: &[f64]) {
        let is_usable = value.is_finite() && gradient.iter().all(|slope| slope.is_finite());
        let step: Vec<f64> =
            self.trial.iter().zip(&self.best).map(|(to, from)| to - from).collect();
        let promised = min(dot(&step, &self.gradient), 0.0);
        if is_usable && value < self.value + 1e-4 * promised {
            self.advance(step, value, gradient);
        } else {
            // The lowest point of a parabola through what is known, within safe limits.
            let share = -0.5 * promised / (value - self.value - promised);
            self.length *= min(max(share, 0.1), 0.5);
            self.retreats += 1;
            self.is_done = self.gradient.is_empty() || self.retreats > MOST_RETREATS;
        }
        for (j, toward) in self.direction.iter().enumerate() {
            let (low, high) = self.bounds[j];
            self.trial[j] = min(max(self.best[j] + self.length * toward, low), high);
        }
        self.is_done |= self.trial == self.best;
    }

    fn advance(&mut self, step: Vec<f64>, value: f64, gradient: &[f64]) {
        if !self.gradient.is_empty() {
            let change = gradient.iter().zip(&self.gradient).map(|(new, old)| new - old).collect();
            self.steps.truncate(MEMORY - 1);
            self.steps.push_front((step, change));
        }
        let is_slow = self.value - value < self.tolerance;
        self.is_done = is_slow && self.was_slow;
        (self.was_slow, self.value, self.retreats) = (is_slow, value, 0);
        self.best.clone_from(&self.trial);
        self.gradient = gradient.to_vec();
        self.choose_direction();
    }

    /// A coordinate that the gradient presses against a bound is left out.
    fn choose_direction(&mut self) {
        let is_free = |j: usize| {
            let (x, slope, (low, high)) = (self.best[j], self.gradient[j], self.bounds[j]);
            !(x <= low && slope >= 0.0 || x >= high && slope <= 0.0)
        };
        // Leaving out zeros changes no sum.
        let places = positions(self.best.len(), is_free);
        let free = |vector: &[f64], to: &mut [f64]| {
            to.iter_mut().zip(&places).for_each(|(to, &j)| *to = vector[j])
        };
        let mut direction: Vec<f64> = places.iter().map(|&j| -self.gradient[j]).collect();
        let (mut parts, mut used) =
            (vec![1.0; 2 * places.len() * self.steps.len()], Vec::with_capacity(MEMORY));
        for ((whole_step, whole_change), part) in
            self.steps.iter().zip(parts.chunks_mut(2 * places.len().max(1)))
        {
            let (step, change) = part.split_at_mut(places.len());
            free(whole_step, step);
            free(whole_change, change);
            let mut sums = [0.0; 4];
            for ((step, change), toward) in step.iter().zip(&*change).zip(&direction) {
                let terms = [step * change, step * step, change * change, step * toward];
                sums = std::array::from_fn(|at| sums[at] + terms[at]);
            }
            let [curvature, step_square, change_square, along] = sums;
            if curvature > 1e-8 * (step_square * change_square).sqrt() {
                let share = along / curvature;
                add_multiple(&mut direction, -share, change);
                used.push((step, change, curvature, share));
            }
        }
        if let Some((_, change, curvature, _)) = used.first() {
            let scale = curvature / dot(change, change);
            direction.iter_mut().for_each(|x| *x *= scale);
        }
        for (step, change, curvature, share) in used.iter().rev() {
            let correction = share - dot(change, &direction) / curvature;
            add_multiple(&mut direction, correction, step);
        }
        let longest = direction.iter().fold(1e-300, |longest, x| max(x.abs(), longest));
        self.length = if used.is_empty() {
            self.stride / longest
        } else {
            min(10.0 * self.stride / longest, 1.0)
        };
        self.direction = vec![0.0; self.best.len()];
        places.into_iter().zip(direction).for_each(|(j, toward)| self.direction[j] = toward);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_a_curved_valley_to_its_end_or_to_a_bound() {
        for (high, expected) in [(2.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let bounds = [(-2.0, high), (-2.0, 2.0)];
            let mut descent = Lbfgs::new(&[-1.2, 1.0], &bounds, 0.5, 1e-14);
            for _ in 0..200 {
                let (x, gap) = (descent.trial[0], descent.trial[1] - descent.trial[0].powi(2));
                let gradient = [2.0 * (x - 1.0) - 400.0 * x * gap, 200.0 * gap];
                descent.tell((1.0 - x).powi(2) + 100.0 * gap * gap, &gradient);
            }
            assert!(descent.best.iter().zip(expected).all(|(x, at)| (x - at).abs() < 1e-5));
        }
    }
}

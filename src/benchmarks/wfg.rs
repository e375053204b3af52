//! The WFG problems of Huband, Hingston, Barone and While.

use std::f64::consts::PI;

use super::shapes;
use crate::error::{Result, require};
use crate::simd::{Lanes, each_lane, pow, vectorized};

/// Where every distance variable is optimal, as a share of its range.
const OPTIMUM: f64 = 0.35;

pub(super) fn upper_bound(j: usize) -> f64 {
    2.0 * (j + 1) as f64
}

pub(super) fn check(number: usize, variables: usize, objectives: usize, k: usize) -> Result<()> {
    let groups = objectives - 1;
    require!(
        k > 0 && k.is_multiple_of(groups),
        "k must be a positive multiple of n_obj - 1 = {groups}, not {k}"
    );
    require!(
        !matches!(number, 2 | 3) || (variables - k).is_multiple_of(2),
        "wfg{number} needs n_var - k to be even, not {variables} - {k}"
    );
    Ok(())
}

#[inline(always)]
fn shift_linear(y: Lanes) -> Lanes {
    each_lane!(y in y => (y - OPTIMUM).abs() / if y > OPTIMUM { 1.0 - OPTIMUM } else { OPTIMUM })
}

#[inline(always)]
fn shift_deceptive(y: Lanes) -> Lanes {
    const B: f64 = 0.001;
    const C: f64 = 0.05;
    const BELOW: f64 = (1.0 - C + (OPTIMUM - B) / B) / (OPTIMUM - B);
    const ABOVE: f64 = (1.0 - C + (1.0 - OPTIMUM - B) / B) / (1.0 - OPTIMUM - B);
    let slope = each_lane!(y in y => {
        let outer = if y < OPTIMUM { BELOW } else { ABOVE };
        1.0 / B - if (y - OPTIMUM).abs() > B { outer } else { 0.0 }
    });
    (1.0 + ((y - OPTIMUM).abs() - B) * slope).clamp_unit()
}

#[inline(always)]
fn shift_multimodal(y: Lanes, minima: f64, hills: f64) -> Lanes {
    let half = 0.5 * shift_linear(y);
    let signed = each_lane!(y in y, half in half => if y > OPTIMUM { -half } else { half });
    let wave = ((4.0 * minima + 2.0) * (0.5 - signed)).cos_pi();
    ((1.0 + wave + 4.0 * hills * half.square()) / (hills + 2.0)).clamp_unit()
}

#[inline(always)]
fn bias_flat(y: Lanes) -> Lanes {
    let (below, above) = ((0.75 - y).at_least(0.0), (y - 0.85).at_least(0.0));
    (0.8 - 0.8 * below / 0.75 + (1.0 - 0.8) * above / (1.0 - 0.85)).clamp_unit()
}

/// Raises `y` to a power that depends on `mean`, the mean of other variables.
#[inline(always)]
fn bias_by(y: Lanes, mean: Lanes) -> Lanes {
    const A: f64 = 0.98 / 49.98;
    let reach = each_lane!(u in mean => if u > 0.5 { 1.0 - A } else { A });
    let power = 0.02 + (50.0 - 0.02) * (A - (1.0 - 2.0 * mean) * reach);
    each_lane!(y in y, power in power => pow(y, power)).clamp_unit()
}

/// The non-separable reduction, of the highest degree.
#[inline(always)]
fn entangle(y: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (i, &a) in y.iter().enumerate() {
        let mut apart = Lanes::ZERO;
        for &b in &y[..i] {
            apart += (a - b).abs();
        }
        sum += a + 2.0 * apart;
    }
    let (count, half) = (y.len() as f64, y.len().div_ceil(2) as f64);
    sum / (half * (1.0 + 2.0 * count - 2.0 * half))
}

#[inline(always)]
fn bias(number: usize, k: usize, y: &mut [Lanes]) {
    let (n, mut sum) = (y.len(), Lanes::ZERO);
    let biased = match number {
        7 => 0..k,
        8 => k..n,
        9 => 0..n - 1,
        _ => return,
    };
    // WFG8 looks at the variables before each, and the others at those after.
    for step in 0..n {
        let j = if number == 8 { step } else { n - 1 - step };
        let plain = y[j];
        if biased.contains(&j) {
            y[j] = bias_by(plain, sum / step as f64);
        }
        sum += plain;
    }
}

#[inline(always)]
fn shift(number: usize, is_position: bool, y: Lanes) -> Lanes {
    match (number, is_position) {
        (1, _) => if is_position { y } else { bias_flat(shift_linear(y)) }.pow(0.02),
        (4, _) | (9, false) => shift_multimodal(y, 30.0, if number == 4 { 10.0 } else { 95.0 }),
        (5, _) | (9, true) => shift_deceptive(y),
        (_, true) => y,
        (_, false) => shift_linear(y),
    }
}

/// Reduces the group of variables that starts at `first` to one value.
#[inline(always)]
fn reduce(number: usize, first: usize, is_position: bool, y: &[Lanes]) -> Lanes {
    let (mut sum, mut total) = (Lanes::ZERO, 0.0);
    match number {
        6 | 9 => return entangle(y).clamp_unit(),
        2 | 3 if !is_position => {
            for pair in y.as_chunks::<2>().0 {
                sum += entangle(pair);
                total += 1.0;
            }
        }
        _ => {
            for (j, &y) in y.iter().enumerate() {
                let weight = if number == 1 { upper_bound(first + j) } else { 1.0 };
                sum += weight * y;
                total += weight;
            }
        }
    }
    (sum / total).clamp_unit()
}

/// The objectives at a position on the front, plus a distance from it. Spends `position`.
#[inline(always)]
pub(super) fn shape(number: usize, position: &mut [Lanes], distance: Lanes, f: &mut [Lanes]) {
    let (first, last) = (position[0], f.len() - 1);
    match number {
        1 | 2 => {
            let mut product = Lanes::ONE;
            for (i, &x) in position.iter().enumerate() {
                f[last - i] = product * (1.0 - (0.5 * x).sin_pi());
                product = product * (1.0 - (0.5 * x).cos_pi());
            }
            f[0] = product;
            f[last] = match number {
                1 => 1.0 - first + (10.0 * first).sin_pi() / (10.0 * PI),
                _ => 1.0 - first * (5.0 * first).cos_pi().square(),
            };
        }
        3 => {
            for x in &mut position[1..] {
                *x = distance * (*x - 0.5) + 0.5;
            }
            shapes::plane(position, Lanes::ONE, f);
        }
        _ => {
            for x in &mut *position {
                *x = 1.0 - *x;
            }
            shapes::sphere(position, Lanes::ONE, f);
        }
    }
    for (i, f) in f.iter_mut().enumerate() {
        *f = distance + upper_bound(i) * f.clamp_unit();
    }
}

pub(super) fn evaluate(number: usize, k: usize, y: &mut [Lanes], f: &mut [Lanes]) {
    let (groups, size) = (f.len() - 1, k / (f.len() - 1));
    vectorized! {
        for (j, y) in y.iter_mut().enumerate() {
            *y = *y / upper_bound(j);
        }
        bias(number, k, y);
        for (j, y) in y.iter_mut().enumerate() {
            *y = shift(number, j < k, *y);
        }
        for group in 0..=groups {
            let (first, is_position) = (group * size, group < groups);
            let end = if is_position { first + size } else { y.len() };
            y[group] = reduce(number, first, is_position, &y[first..end]);
        }
        let distance = y[groups];
        shape(number, &mut y[..groups], distance, f);
    }
}

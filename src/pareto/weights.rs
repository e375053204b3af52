//! Weight vectors on the unit simplex.

use crate::numeric::{KdTree, Matrix};

/// How many points the simplex lattice with `divisions` steps has.
fn lattice_size(objectives: usize, divisions: usize) -> f64 {
    (1..objectives).fold(1.0, |size, k| size * (divisions + k) as f64 / k as f64)
}

/// The most divisions, and at least one, whose lattice has at most `limit` points.
fn divisions_within(objectives: usize, limit: usize) -> usize {
    (2..=limit).take_while(|&h| lattice_size(objectives, h) <= limit as f64).last().unwrap_or(1)
}

/// How many rows [`lattice`] gives.
pub(crate) fn lattice_rows(objectives: usize, limit: usize) -> usize {
    match objectives {
        1 => limit,
        _ => lattice_size(objectives, divisions_within(objectives, limit)) as usize,
    }
}

/// The largest simplex lattice with at most `limit` points; the corners if `limit` is smaller.
pub(crate) fn lattice(objectives: usize, limit: usize) -> Matrix {
    fn fill(weights: &mut Matrix, row: &mut [f64], column: usize, left: usize, divisions: f64) {
        let last = column + 1 == row.len();
        for steps in if last { left } else { 0 }..=left {
            row[column] = steps as f64 / divisions;
            if last {
                weights.push(row);
            } else {
                fill(weights, row, column + 1, left - steps, divisions);
            }
        }
    }
    if objectives == 1 {
        return Matrix::filled(limit, 1, 1.0);
    }
    let divisions = divisions_within(objectives, limit);
    let mut weights = Matrix::new(objectives);
    fill(&mut weights, &mut vec![0.0; objectives], 0, divisions, divisions as f64);
    weights
}

/// The nearest weights of each weight, itself included.
#[derive(Debug, Clone, Default)]
pub(crate) struct Neighbourhoods {
    members: Vec<u32>,
    size: usize,
}

impl Neighbourhoods {
    pub fn new(weights: &Matrix, size: usize) -> Self {
        let (tree, size) = (KdTree::new(weights), size.min(weights.rows()));
        let (mut members, mut found) = (Vec::new(), Vec::new());
        for (i, weight) in weights.iter().enumerate() {
            if weights.columns() == 1 {
                // All weights are the same; a ring keeps every subproblem in reach.
                members.extend((i..i + size).map(|j| (j % weights.rows()) as u32));
            } else {
                tree.nearest(weight, size, &mut found);
                members.extend(found.iter().map(|neighbour| neighbour.1 as u32));
            }
        }
        Self { members, size }
    }

    #[inline(always)]
    pub fn of(&self, weight: usize) -> &[u32] {
        &self.members[weight * self.size..][..self.size]
    }
}

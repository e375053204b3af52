//! Polynomial mutation, in its bounded form and with index 20, with NCMO's Gaussian alternative.

use super::compound;
use crate::numeric::Rng;
use crate::simd::{clamp_unit, exp2, log2, max, min, pow21, vectorized, whole_part};
use crate::space::{Space, Variable};

/// Mutations that are drawn and computed in one pass.
const BLOCK: usize = 32;
const PART: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Mutation {
    /// How many variables of a point mutate, on average.
    pub expected: f64,
    /// The chance that a mutating variable takes a Gaussian step instead.
    pub gaussian: f64,
}

impl Mutation {
    pub const STANDARD: Self = Self { expected: 1.0, gaussian: 0.0 };

    /// Mutates whole rows of genes. It jumps from one mutated variable to the next, so the cost
    /// does not grow with the number of variables.
    pub fn apply(self, genes: &mut [f64], space: &Space, rng: &mut Rng) {
        let probability = self.expected / space.len() as f64;
        let per_bit = if probability < 1.0 { 1.0 / log2(1.0 - probability) } else { 0.0 };
        let mut next = 0;
        while next < genes.len() {
            let (mut places, mut values, mut draws) = ([0; BLOCK], [0.5; BLOCK], [0.5; BLOCK]);
            let mut count = 0;
            vectorized! {
                let (mut words, mut gaps) = ([0; 2 * BLOCK], [0; BLOCK]);
                rng.fill(&mut words);
                let unit = |word: u32| (f64::from((word ^ 1 << 31) as i32) + 2_147_483_648.5) * (1.0 / (1u64 << 32) as f64);
                let (genes, mut place) = (&*genes, next);
                // A small brood needs only a part of the block.
                while count < BLOCK && place < genes.len() {
                    let likely = ((genes.len() - place) as f64 * probability) as u32 as usize + 1;
                    let (first, end) = (count, (count + likely.next_multiple_of(PART)).min(BLOCK));
                    for i in first..end {
                        gaps[i] = u64::from(whole_part(min(log2(unit(words[i])) * per_bit, 1e9)));
                        draws[i] = unit(words[BLOCK + i]);
                    }
                    for i in first..end {
                        places[i] = place + gaps[i] as usize;
                        place = places[i] + 1;
                        values[i] = genes.get(places[i]).copied().unwrap_or(0.5);
                    }
                    count = end;
                }
                next = place;
                step_all(&mut values, &draws, count);
            }
            for (&place, mut value) in places[..count].iter().zip(values) {
                let Some(gene) = genes.get_mut(place) else { return };
                if self.gaussian > 0.0 && rng.chance(self.gaussian) {
                    // Eqs. 11 and 14 of the NCMO paper.
                    value = clamp_unit(*gene + 0.1 * rng.normal());
                }
                if space.is_plain() {
                    *gene = value;
                } else {
                    let column = place % space.len();
                    move_gene(&mut genes[place - column..], column, value, space, rng);
                }
            }
        }
    }
}

/// [`polynomial`] for the first `count` genes, and perhaps a few more.
#[inline(always)]
fn step_all(genes: &mut [f64; BLOCK], draws: &[f64; BLOCK], count: usize) {
    let (mut logs, count) = ([0.0; BLOCK], count.next_multiple_of(PART).min(BLOCK));
    // The processor overlaps two short loops better than one long one.
    for i in 0..count {
        logs[i] = log_of_rest(genes[i], draws[i]);
    }
    for i in 0..count {
        genes[i] = stepped(genes[i], draws[i], logs[i]);
    }
}

/// Mutates exactly one variable of one point.
pub(crate) fn nudge(genes: &mut [f64], space: &Space, rng: &mut Rng) {
    let column = rng.below(genes.len());
    move_gene(genes, column, polynomial(genes[column], rng.uniform()), space, rng);
}

/// Moves a gene of one point to `value`, or makes the like change to its kind of variable.
pub(crate) fn move_gene(
    genes: &mut [f64],
    column: usize,
    value: f64,
    space: &Space,
    rng: &mut Rng,
) {
    match space.group_of(column) {
        Some(group) => compound::mutate(genes, (group, column), value, space, rng),
        None => genes[column] = suited(space, column, genes[column], value, rng),
    }
}

/// Sets a gene of one point to `value`, though that may change nothing. An item of a group mutates.
pub(crate) fn reset_gene(
    genes: &mut [f64],
    column: usize,
    value: f64,
    space: &Space,
    rng: &mut Rng,
) {
    if space.group_of(column).is_some() {
        return move_gene(genes, column, value, space, rng);
    }
    genes[column] = value;
}

/// Eqs. 14 to 17 of the HEIA paper, for bounds of 0 and 1.
fn polynomial(gene: f64, draw: f64) -> f64 {
    stepped(gene, draw, log_of_rest(gene, draw))
}

/// The binary logarithm of 1 less the step's length.
#[inline(always)]
fn log_of_rest(gene: f64, draw: f64) -> f64 {
    let down = draw < 0.5;
    let (weight, far) = if down { (2.0 * draw, 1.0 - gene) } else { (2.0 - 2.0 * draw, gene) };
    log2(weight + (1.0 - weight) * pow21(max(far, 1e-10))) * (1.0 / 21.0)
}

#[inline(always)]
fn stepped(gene: f64, draw: f64, log_of_rest: f64) -> f64 {
    let step = 1.0 - exp2(log_of_rest);
    clamp_unit(if draw < 0.5 { gene - step } else { gene + step })
}

/// Makes a mutation count: an integer moves by at least one, and a choice takes any other option.
fn suited(space: &Space, column: usize, gene: f64, mutated: f64, rng: &mut Rng) -> f64 {
    let Some(grid) = space.grids[column].filter(|grid| grid.levels > 1.0) else { return mutated };
    let (level, levels) = (grid.level(gene), grid.levels);
    let next = match space.variables[column] {
        Variable::Choice(count) => (level + 1.0 + rng.below(count - 1) as f64) % levels,
        _ if grid.level(mutated) != level => return mutated,
        _ if level == 0.0 || (mutated > gene && level < levels - 1.0) => level + 1.0,
        _ => level - 1.0,
    };
    grid.gene(next)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mutated(variable: Variable, gene: f64) -> Vec<f64> {
        let space = Space::new(vec![variable; 10], Vec::new()).unwrap();
        let mut genes = vec![gene; 400_000];
        Mutation::STANDARD.apply(&mut genes, &space, &mut Rng::new(1));
        genes.retain(|&value| value != gene);
        assert!((39_000..41_000).contains(&genes.len()));
        genes
    }

    #[test]
    fn steps_have_the_published_mean_size() {
        let genes = mutated(Variable::Real(0.0, 1.0), 0.5);
        let mean = genes.iter().map(|gene| (gene - 0.5).abs()).sum::<f64>() / genes.len() as f64;
        assert!((mean * 22.0 - 1.0).abs() < 0.02);
    }

    #[test]
    fn a_choice_has_no_neighbours() {
        let genes = mutated(Variable::Choice(5), 0.1);
        for level in 1..5 {
            let count = genes.iter().filter(|&&gene| (gene * 5.0) as usize == level).count();
            assert!((9_500..10_500).contains(&count));
        }
    }

    #[test]
    fn an_integer_always_moves() {
        assert!(
            mutated(Variable::Integer(0, 2), 0.5).iter().all(|gene| (gene * 3.0) as usize != 1)
        );
    }
}

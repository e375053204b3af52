//! HEIA: each clone goes to one of several strategies, and then to mutation.
//!
//! Lin et al., "A Hybrid Evolutionary Immune Algorithm for Multiobjective Optimization Problems",
//! IEEE Transactions on Evolutionary Computation 20(5), 2016. Lines are those of its Algorithm 3.
//! The optimizer does lines 1, 2 and 20: the start, the budget and the result.

use std::fmt::Debug;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::clonal::{Archive, Cut};
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range, require};
use crate::numeric::{Matrix, Rng, order};
use crate::population::{Population, Shape};
use crate::simd::{clamp_unit, vectorized};
use crate::variation::{De, Mutation, Sbx, de};

/// Settings of HEIA.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Heia {
    /// The strategies, each with its relative share of the clones; SBX and DE, equally.
    pub strategies: Vec<(Strategy, f64)>,
    /// How the archive is cut; stepwise.
    pub cut: Cut,
    /// Whether the nearest-neighbour cut scales each objective by its range; true.
    pub normalize: bool,
}

impl Default for Heia {
    fn default() -> Self {
        let strategies = vec![(Strategy::SBX, 0.5), (Strategy::DE, 0.5)];
        Self { strategies, cut: Cut::Stepwise, normalize: true }
    }
}

/// A way to turn a clone into a child.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Strategy {
    /// Simulated binary crossover with a random active member.
    Sbx {
        /// The distribution index: larger keeps children closer to their parents.
        index: f64,
    },
    /// Differential evolution: x + `scale` · (a − b).
    De {
        /// F.
        scale: f64,
        /// CR, the chance that a variable moves.
        rate: f64,
        /// How many archive points around x, in the order of one objective, are its neighbours.
        neighbours: usize,
        /// The chance that a and b are neighbours rather than active members.
        locality: f64,
    },
    /// A strategy of your own. An optimizer that has one cannot be saved.
    #[serde(skip)]
    Custom(Arc<dyn Operator>),
}

/// A strategy of your own for [`Heia`]. Genes are variables scaled to [0, 1].
///
/// ```
/// use std::sync::Arc;
/// use moia_rs::algorithms::{Heia, Operator, Parents, Strategy};
/// use moia_rs::{Benchmark, Options, Rng, run};
///
/// #[derive(Debug)]
/// struct Midpoint;
///
/// impl Operator for Midpoint {
///     fn vary(&self, clone: &mut [f64], parents: &Parents, rng: &mut Rng) {
///         let mate = &parents.genes[parents.random_active(rng)];
///         clone.iter_mut().zip(mate).for_each(|(gene, mate)| *gene = 0.5 * (*gene + mate));
///     }
/// }
///
/// let mut heia = Heia::default();
/// heia.strategies.push((Strategy::Custom(Arc::new(Midpoint)), 0.2));
/// let outcome = run(&Benchmark::new("zdt1")?, heia, &Options::new(2_000))?;
/// assert_eq!(outcome.evaluations, 2_000);
/// # Ok::<(), moia_rs::Error>(())
/// ```
pub trait Operator: Debug + Send + Sync {
    /// Turns a clone's genes into a child's. They are clamped and mutated afterwards.
    fn vary(&self, clone: &mut [f64], parents: &Parents, rng: &mut Rng);
}

impl PartialEq for dyn Operator {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// The archive, as an [`Operator`] sees it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parents<'a> {
    /// The members' genes.
    pub genes: &'a Matrix,
    /// The members' objectives, all to be minimised.
    pub objectives: &'a Matrix,
    /// The rows of the least crowded members.
    pub active: &'a [usize],
    order: &'a [usize],
}

impl Parents<'_> {
    /// The row of a random active member.
    #[inline]
    pub fn random_active(&self, rng: &mut Rng) -> usize {
        self.active[rng.below(self.active.len())]
    }

    /// The rows in the order of one objective.
    fn line(&self, column: usize) -> Vec<usize> {
        let value = |i: usize| self.objectives.at(self.order[i], column);
        order::ascending(self.order.len(), value).into_iter().map(|i| self.order[i]).collect()
    }
}

impl Strategy {
    /// The paper's SBX (its Table I).
    pub const SBX: Self = Self::Sbx { index: 20.0 };
    /// The paper's DE (its Table I).
    pub const DE: Self = Self::De { scale: 0.5, rate: 1.0, neighbours: 20, locality: 0.9 };

    fn check(&self) -> Result<()> {
        match *self {
            Self::Sbx { index } => check_range("index", index, 0.0, 1000.0),
            Self::De { scale, rate, neighbours, locality } => {
                de::check(scale, rate, neighbours, locality)
            }
            Self::Custom(_) => Ok(()),
        }
    }

    fn breed(
        &self,
        clones: &[usize],
        parents: &Parents,
        context: &mut Context,
        brood: &mut Matrix,
    ) {
        let (genes, space, rng) = (parents.genes, context.space, &mut *context.rng);
        match *self {
            Self::Sbx { index } => {
                // Evolution 1: Eqs. 10 to 13, with the other parent from A.
                let mate = |&row: &usize| [&genes[row], &genes[parents.random_active(rng)]];
                let pairs: Vec<_> = clones.iter().map(mate).collect();
                Sbx { index, ..Sbx::STANDARD }.cross(&pairs, space, rng, brood);
            }
            Self::De { scale, rate, neighbours, locality } => {
                // Evolution 2. N(x) is the T points around x in the order of one random objective.
                let line = parents.line(rng.below(parents.objectives.columns()));
                let mut places = vec![0; line.len()];
                line.iter().enumerate().for_each(|(place, &row)| places[row] = place);
                let has_neighbours = parents.active.len() >= neighbours;
                vectorized! { simd =>
                    for &row in clones {
                        // Eq. 19.
                        let mut pool = parents.active;
                        if has_neighbours && rng.chance(locality) {
                            let first = places[row].saturating_sub(neighbours / 2);
                            pool = &line[first.min(line.len() - neighbours)..][..neighbours];
                        }
                        let pair = rng.distinct(pool.len()).map(|at| &genes[pool[at]]);
                        // Eq. 18.
                        De { rate, ..De::shift(&genes[row], pair, scale) }.breed(simd, space, rng, brood);
                    }
                }
            }
            Self::Custom(ref operator) => {
                for &row in clones {
                    let child = brood.rows();
                    brood.push(&genes[row]);
                    operator.vary(&mut brood[child], parents, rng);
                    brood[child].iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
                }
            }
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Heia,
    archive: Archive,
}

impl State {
    pub fn new(settings: Heia, shape: Shape) -> Self {
        Self { settings, archive: Archive::new(shape) }
    }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        let strategies = &self.settings.strategies;
        for (strategy, share) in strategies {
            check_range("a strategy's share", *share, 0.0, 1e6)?;
            strategy.check()?;
        }
        let any_share = strategies.iter().any(|(_, share)| *share > 0.0);
        require!(any_share, "strategies must hold at least one with a share above 0");
        Ok(())
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        self.archive.is_sound(shape)
    }

    fn members(&self) -> &Population {
        &self.archive.members
    }

    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        // Lines 3 to 6 (Eqs. 6 to 9).
        let (clones, strategies) =
            (self.archive.clones(context.population), &self.settings.strategies);
        let shares: Vec<f64> = strategies.iter().map(|(_, share)| *share).collect();
        // Lines 7 to 13.
        let picks = Vec::from_iter(clones.rows.iter().map(|_| context.rng.weighted(&shares)));
        let Archive { members: Population { genes, objectives, .. }, order } = &self.archive;
        let parents = Parents { genes, objectives, active: &clones.active, order };
        // Lines 15 and 16, which both end with the mutation of Eqs. 14 to 17.
        for (pick, (strategy, _)) in strategies.iter().enumerate() {
            let mut group = order::positions(picks.len(), |clone| picks[clone] == pick);
            group.iter_mut().for_each(|clone| *clone = clones.rows[*clone]);
            strategy.breed(&group, &parents, context, &mut brood.genes);
        }
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), context.space, context.rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        // Line 17 (Algorithm 2).
        self.archive.absorb(context, children, self.settings.cut, self.settings.normalize);
    }
}

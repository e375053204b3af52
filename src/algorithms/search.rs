//! What the optimizer asks of an algorithm.

use crate::error::Result;
use crate::numeric::{Matrix, Rng};
use crate::objectives::guesses::Guess;
use crate::parallel::Interrupt;
use crate::population::{Population, Shape};
use crate::problem::Definition;
use crate::rules::{Point, Region};
use crate::run::{RawResults, Related};
use crate::space::Space;
use crate::variation::sampling;

/// All that an algorithm may know of a run.
pub(crate) struct Context<'a> {
    /// It has pins if the ask holds some variables. The optimizer moves every point onto them.
    pub space: &'a Space,
    /// The rules, if any. The optimizer makes every brood meet them, so an algorithm need not.
    pub rules: Option<&'a Region>,
    pub problem: &'a Definition,
    pub raw: &'a RawResults,
    pub related: &'a Related,
    pub population: usize,
    pub budget: u64,
    /// How much of the budget is yet to be asked for.
    pub unasked: u64,
    /// The share of the budget that is used, from 0 to 1.
    pub progress: f64,
    /// Whether points may be evaluated again, which users allow for a noisy function.
    pub repeats: bool,
    /// The most threads that may fit and search models.
    pub threads: usize,
    pub rng: &'a mut Rng,
}

/// What the caller is waiting for when a brood is bred. The papers' algorithms pay it no heed.
pub(crate) struct Demand<'a> {
    /// How many more points the ask needs, within the budget; `None` if it is for a generation. A
    /// smaller brood is followed by another, and the rest of a larger one serves later asks.
    pub wanted: Option<usize>,
    /// Gathers the points that are being evaluated, those given earlier in this ask included. It
    /// is a function so that it costs nothing unless it is called.
    pub pending: &'a (dyn Fn() -> Pending + Sync),
    /// Whether the caller has given up. The run is then thrown away, so any brood will do.
    pub is_interrupted: Interrupt<'a>,
}

/// Points that were asked for and are neither told nor cancelled, in id order.
#[derive(Debug, Clone)]
pub(crate) struct Pending {
    pub ids: Vec<u64>,
    pub genes: Matrix,
}

/// `breed` and `absorb` may come in any order, and `absorb` gets any number of points from one up:
/// evaluations fail, come late, or are supplied by the user.
pub(crate) trait Search {
    /// Refuses settings that are out of range or do not suit the problem.
    fn check(&self, shape: Shape, population: usize) -> Result<()>;

    /// Whether loaded state is safe to go on from.
    fn is_sound(&self, shape: Shape, population: usize) -> bool;

    /// The points from which a result is drawn.
    fn members(&self) -> &Population;

    /// Whether `sample` should replace `breed`, even after the starting points.
    fn needs_sample(&self) -> bool {
        self.members().is_empty()
    }

    /// How many starting points are wanted.
    fn first_size(&self, context: &Context) -> usize {
        context.population
    }

    fn sample(&self, count: usize, context: &mut Context, genes: &mut Matrix) {
        sampling::uniform(count, context.rng, genes);
    }

    /// Whether one starting point should be evaluated twice, if repeats are allowed.
    fn tests_for_noise(&self) -> bool {
        false
    }

    /// Fills `brood.genes` with at least one row, and `brood.tags` if `absorb` needs them.
    fn breed(&mut self, context: &mut Context, demand: &Demand, brood: &mut Population);

    /// Points whose values in some columns the next brood might share, the most promising first.
    /// With none, those of its own first points are taken.
    fn sharers(&mut self, _columns: &[usize], _: &mut Context, _: &Demand) -> Vec<Point> {
        Vec::new()
    }

    fn absorb(&mut self, context: &mut Context, children: &Population);

    /// Takes the points whose evaluation said nothing.
    fn absorb_failures(&mut self, _genes: &Matrix) {}

    /// The values that it has taken for penalties or wild readings.
    fn guesses(&self) -> &[Guess] {
        &[]
    }

    /// Which rows of the members' front to return, when it has more than `keep`.
    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        crate::pareto::cut_stepwise(front, keep)
    }
}

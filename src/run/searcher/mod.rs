//! The algorithm of a run, and the step from one generation to the next.

mod hold;
mod start;

use serde::{Deserialize, Serialize};

use super::evaluation::Evaluation;
use super::open_batch::OpenBatch;
use super::{Budget, Definition, OpenBatches, Optimizer, RawResults, Related, Repeats};
use crate::algorithms::{Context, Demand, Search, State};
use crate::error::{Result, require};
use crate::limits;
use crate::numeric::{Matrix, Rng};
use crate::parallel::{self, Interrupt};
use crate::pareto::best_rows;
use crate::population::{Population, UNTAGGED};
use crate::problem::violation;
use crate::rules::{Point, Restriction, Sampling};
pub use hold::Hold;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Searcher {
    pub population: usize,
    pub seed: u64,
    pub rng: Rng,
    pub state: State,
    pub generations: u64,
    /// How many generations there had been when the search last started afresh.
    #[serde(default)]
    pub restarted_at: u64,
    #[serde(skip)]
    pub threads: Option<usize>,
}

/// The other parts of a run, as far as its algorithm may know of them.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    problem: &'a Definition,
    budget: &'a Budget,
    repeats: &'a Repeats,
    raw: &'a RawResults,
    related: &'a Related,
    /// The part of the space that is asked for, unless that is all of it.
    part: Option<&'a Restriction>,
}

impl Searcher {
    /// Refuses sizes and settings that are out of range.
    pub fn check(&self, problem: &Definition) -> Result<()> {
        let (population, most) = (self.population, limits::POPULATION);
        require!(
            (2..=most).contains(&population),
            "population must be from 2 to {most}, not {population}"
        );
        problem.check_cells("a population", population)?;
        self.state.search().check(problem.shape(), population)
    }

    pub fn is_sound(&self, problem: &Definition) -> bool {
        self.state.search().is_sound(problem.shape(), self.population)
            && self.generations < 1 << 62
            && (self.generations != self.restarted_at || self.members().is_empty())
            && self.rng.is_sound()
    }

    pub fn members(&self) -> &Population {
        self.state.search().members()
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(parallel::cores)
    }

    fn in_context<'a>(&'a mut self, around: Surroundings<'a>) -> (&'a mut dyn Search, Context<'a>) {
        let Surroundings { problem, budget, repeats, raw, related, part } = around;
        let context = Context {
            space: part.map_or(&problem.space, |part| &part.space),
            rules: part.map_or(repeats.region(), Restriction::rules),
            problem,
            raw,
            related,
            population: self.population,
            budget: budget.cap,
            unasked: budget.unasked(),
            progress: budget.asked as f64 / budget.cap as f64,
            repeats: repeats.are_allowed(),
            threads: self.threads(),
            rng: &mut self.rng,
        };
        (self.state.search_mut(), context)
    }

    /// Shows the algorithm the values of an evaluation that absorbing it would not.
    pub fn hint(&mut self, Evaluation { label, x, values }: Evaluation, problem: &Definition) {
        let State::Guided(guided) = &mut self.state else { return };
        let oriented = values.iter().zip(problem.signs());
        let mut oriented = Vec::from_iter(
            oriented.map(|(v, sign)| if v.is_finite() { v * sign } else { f64::NAN }),
        );
        let objectives = problem.goals.len();
        if label.counts() && violation(values, objectives, &problem.constraints).is_some() {
            oriented[objectives..].fill(f64::NAN);
        }
        if let Some(genes) = problem.space.encode_beyond(x)
            && oriented.iter().any(|value| !value.is_nan())
        {
            guided.hint(label.id, genes, oriented);
        }
    }

    /// Hands the results that have arrived to the algorithm.
    fn absorb(&mut self, open: &mut OpenBatches, around: Surroundings) {
        open.hand_over(around.problem.shape(), |children, failed| {
            let (search, mut context) = self.in_context(around);
            if !children.is_empty() {
                search.absorb(&mut context, children);
            }
            if failed.rows() > 0 {
                search.absorb_failures(failed);
            }
        });
    }
}

impl Optimizer {
    /// Lets the algorithm see the results that have arrived, unless starting points are missing.
    /// Supplied points count towards those, and wait for the rest. It returns how many are missing.
    fn catch_up(&mut self, is_interrupted: Interrupt) -> usize {
        if self.is_modelled() && !self.related.is_empty() {
            self.related.learn(&self.problem, self.searcher.threads(), is_interrupted);
        }
        let Self { problem, searcher, budget, open, repeats, patience, raw, related, .. } = self;
        let around = Surroundings { problem, budget, repeats, raw, related, part: None };
        let mut missing = 0;
        if searcher.generations == searcher.restarted_at {
            let (search, context) = searcher.in_context(around);
            let size = search.first_size(&context);
            missing = size.saturating_sub(open.places_supplied(size, problem.space.len()));
        }
        if missing == 0 {
            if let Some(patience) = patience {
                patience.watch(open.feasible_arrivals(), budget.successes());
            }
            searcher.absorb(open, around);
        }
        missing
    }

    /// Queues a new batch: starting points, or the algorithm's next brood. That may heed the `part`
    /// of the space which is asked for.
    pub(super) fn breed(
        &mut self,
        wanted: Option<usize>,
        part: Option<&Restriction>,
        is_interrupted: Interrupt,
    ) {
        let missing = self.catch_up(is_interrupted);
        let Self { problem, searcher, budget, open, repeats, archive, raw, related, .. } = self;
        if archive.is_overgrown() {
            archive.prune(problem, searcher.population, &searcher.members().ids);
        }
        archive.make_room(budget.cap);

        let mut batch = open.spare.take().unwrap_or_else(|| OpenBatch::new(problem.shape()));
        let (brood, pending) = (&mut batch.points, &|| open.pending_genes(problem.space.len()));
        brood.clear();
        let is_sample = missing > 0 || searcher.state.search().needs_sample();
        let part = part.filter(|_| !is_sample);
        let around = Surroundings { problem, budget, repeats, raw, related, part };
        let (search, mut context) = searcher.in_context(around);
        let mut has_replicate = false;
        if is_sample {
            let count = if missing > 0 { missing } else { search.first_size(&context) };
            has_replicate = search.tests_for_noise() && context.repeats && count > 2;
            search.sample(count - usize::from(has_replicate), &mut context, &mut brood.genes);
            context.space.scatter(brood.genes.as_mut_slice(), context.rng);
            start::follow_leads(&mut brood.genes, &related.leads(problem));
            start::cover_branches(&mut brood.genes, open.supplied_genes(), context, is_interrupted);
        } else {
            search.breed(&mut context, &Demand { wanted, pending, is_interrupted }, brood);
        }
        problem.space.break_ties(&mut brood.genes, &mut searcher.rng);
        problem.space.wake(brood.genes.as_mut_slice(), &mut searcher.rng);
        let known = (!is_sample).then(|| &searcher.state.search().members().genes);
        let sampling =
            &mut Sampling { space: &problem.space, rng: &mut searcher.rng, is_interrupted };
        repeats.admit(&mut brood.genes, &mut batch.x, known, sampling);
        // It is copied last, since the steps above would change two equal rows in different ways.
        if has_replicate && batch.x.rows() > 0 {
            brood.genes.append(&brood.genes.select(&[0]));
            batch.x.append(&batch.x.select(&[0]));
        }
        searcher.generations += 1;
        open.launch(batch, problem.id_step(), UNTAGGED);
    }

    /// What [`Search::sharers`] gives, once the starting points are out.
    fn ranked_sharers(
        &mut self,
        wanted: Option<usize>,
        columns: &[usize],
        part: &Restriction,
        is_interrupted: Interrupt,
    ) -> Vec<Point> {
        if self.catch_up(is_interrupted) > 0 {
            return Vec::new();
        }
        let Self { problem, searcher, budget, open, repeats, raw, related, .. } = self;
        let around = Surroundings { problem, budget, repeats, raw, related, part: Some(part) };
        let (search, mut context) = searcher.in_context(around);
        let pending = &|| open.pending_genes(problem.space.len());
        search.sharers(columns, &mut context, &Demand { wanted, pending, is_interrupted })
    }

    /// The objectives of the points that the algorithm would return, were it to see every result.
    pub(super) fn favourites(&self) -> Matrix {
        let (mut ahead, repeats) = (self.searcher.clone(), &Repeats::default());
        let Self { problem, budget, raw, related, .. } = self;
        let around = Surroundings { problem, budget, repeats, raw, related, part: None };
        ahead.absorb(&mut self.open.clone(), around);
        let Population { objectives, violations, .. } = ahead.members();
        let front = objectives.select(&best_rows(objectives, violations, 0));
        if front.rows() > ahead.population {
            return front.select(&ahead.state.search().shortlist(&front, ahead.population));
        }
        front
    }
}

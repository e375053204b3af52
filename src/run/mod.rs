//! Ids, pending points, the budget and failures: written once for all algorithms.

mod archive;
mod budget;
pub(crate) mod checkpoint;
mod correction;
pub(crate) mod driving;
pub(crate) mod evaluation;
mod log;
mod open_batch;
mod outcome;
mod pending;
mod raw;
mod related;
mod repeats;
mod restart;
mod searcher;
mod supply;

use std::mem::take;
use std::sync::Arc;

use crate::algorithms::{Algorithm, State};
use crate::error::{Result, require};
use crate::numeric::{Matrix, Rng};
use crate::objectives::convergence::Patience;
use crate::objectives::guesses::Guess;
use crate::parallel::{self, Interrupt};
use crate::problem::{Definition, Options, Spec};
use crate::rules::{RuleSet, Sampling};
pub(crate) use archive::Archive;
use budget::Budget;
use evaluation::{Evaluation, Label, Source, Status};
use log::Log;
use open_batch::{Offer, Stage};
pub use outcome::{Outcome, Points, StopReason};
use pending::OpenBatches;
pub(crate) use pending::not_pending;
pub(crate) use raw::RawResults;
pub(crate) use related::{Learnt, Related};
use repeats::Repeats;
pub(crate) use restart::RestartData;
pub use searcher::Hold;
use searcher::Searcher;

/// Points to evaluate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// An id per point, to give back with its values.
    pub ids: Vec<u64>,
    /// A row of variables per point.
    pub x: Matrix,
}

impl Batch {
    fn new(variables: usize) -> Self {
        Self { ids: Vec::new(), x: Matrix::new(variables) }
    }
}

/// An optimisation that you drive: ask for points, evaluate them anywhere, and tell the values.
///
/// Results reach the algorithm in id order when the next generation is bred, so the order in which
/// they are told does not matter. A call that returns an error has changed nothing.
///
/// ```
/// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
///
/// let spec = Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min, Goal::Max]);
/// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(500))?;
/// while !optimizer.is_done() {
///     let batch = optimizer.ask(8)?;
///     let values: Vec<[f64; 2]> = batch.x.iter().map(|x| [x[0], x[0] * x[1]]).collect();
///     optimizer.tell(&batch.ids, &Matrix::from_rows(&values)?)?;
/// }
/// assert_eq!(optimizer.result().evaluations, 500);
/// # Ok::<(), moia_rs::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Optimizer {
    pub(crate) problem: Definition,
    searcher: Searcher,
    budget: Budget,
    open: OpenBatches,
    pub(crate) repeats: Repeats,
    patience: Option<Patience>,
    pub(crate) archive: Archive,
    /// A slow ask works on a copy of the optimizer, which shares it.
    pub(crate) log: Arc<Log>,
    pub(crate) raw: RawResults,
    pub(crate) related: Related,
}

impl Optimizer {
    /// Starts a run. It refuses rules that it finds no point to meet.
    pub fn new(spec: Spec, algorithm: impl Into<Algorithm>, options: &Options) -> Result<Self> {
        let mut optimizer = Self::unprepared(spec, algorithm.into(), options)?;
        optimizer.check_baseline()?;
        optimizer.queue_baseline();
        optimizer.prepare(&|| false).map(|()| optimizer)
    }

    /// `prepare` must be called before the first ask.
    pub(crate) fn unprepared(
        mut spec: Spec,
        algorithm: Algorithm,
        options: &Options,
    ) -> Result<Self> {
        let mut rule_set =
            RuleSet::new(spec.names.clone(), take(&mut spec.rules), spec.repair.take());
        let problem = Definition::new(spec)?;
        problem.check_shifts()?;
        rule_set.compile(&problem)?;
        let shape = problem.shape();
        let mut optimizer = Self {
            searcher: Searcher {
                population: options.population,
                seed: options.seed,
                rng: Rng::new(options.seed),
                state: State::new(algorithm, shape, options.evaluations),
                generations: 0,
                restarted_at: 0,
                threads: None,
            },
            budget: Budget::default(),
            open: OpenBatches::default(),
            repeats: Repeats::new(options.repeats, rule_set, &problem.space),
            patience: None,
            archive: Archive::new(shape, options.repeats),
            log: Arc::new(Log::new(shape)),
            raw: RawResults::new(&problem),
            related: Related::default(),
            problem,
        };
        optimizer.archive.keeps_all = options.archive;
        optimizer.set_budget(options.evaluations)?;
        optimizer.searcher.check(&optimizer.problem)?;
        optimizer.set_threads(options.threads)?;
        optimizer.set_patience(options.patience).map(|()| optimizer)
    }

    /// Finds allowed points to start from, if there are rules and that is not yet done.
    pub(crate) fn prepare(&mut self, is_interrupted: Interrupt) -> Result<()> {
        let Some(filter) = &mut self.repeats.filter else { return Ok(()) };
        filter.region.rule_set.check_code()?;
        let (space, rng) = (&self.problem.space, &mut self.searcher.rng);
        filter.region.prepare(&mut Sampling { space, rng, is_interrupted })
    }

    /// Changes [`Options::threads`], which a loaded optimizer does not remember.
    pub fn set_threads(&mut self, threads: Option<usize>) -> Result<()> {
        parallel::thread_count(threads).map(|_| self.searcher.threads = threads)
    }

    /// Changes the budget, to no less than what was asked for. A finished run then goes on.
    pub fn set_budget(&mut self, evaluations: u64) -> Result<()> {
        self.budget.set_cap(evaluations)
    }

    /// Changes [`Options::patience`]. The time since the last gain still counts, so a run that has
    /// converged goes on with more patience, or with `None`.
    pub fn set_patience(&mut self, evaluations: Option<u64>) -> Result<()> {
        require!(evaluations != Some(0), "patience must be at least 1 evaluation, not 0");
        let (now, old) = (self.budget.successes(), self.patience.take());
        let Some(evaluations) = evaluations else { return Ok(()) };
        let patience = self.patience.insert(old.unwrap_or_else(|| {
            let archive = self.archive.in_order();
            Patience::new(evaluations, archive.feasible(&self.problem).objectives.into_owned(), now)
        }));
        patience.evaluations = evaluations;
        patience.review(now);
        Ok(())
    }

    /// The rest of the current generation, or else the next one. Empty at the end of the budget.
    pub fn ask_generation(&mut self) -> Batch {
        self.ask_until(None, &|| false)
    }

    /// `count` points, or fewer at the end of the budget. It never waits for outstanding results.
    pub fn ask(&mut self, count: usize) -> Result<Batch> {
        let count = self.affordable(count)?;
        Ok(self.ask_until(Some(count), &|| false))
    }

    /// As much of `count` as the budget allows, if that is within the limits.
    pub(crate) fn affordable(&self, count: usize) -> Result<usize> {
        let count = count.min(usize::try_from(self.budget.unasked()).unwrap_or(usize::MAX));
        self.problem.check_cells("a batch", count).map(|()| count)
    }

    /// Whether an ask for a count, or for a generation, needs more points than are waiting.
    pub(crate) fn must_breed_for(&self, count: Option<usize>) -> bool {
        let wanted = count.unwrap_or(1);
        !self.is_spent() && self.open.at(Stage::Unasked).take(wanted).count() < wanted
    }

    /// Asks for an affordable count, or for a generation. Once `is_interrupted` has said yes, it
    /// must keep saying so, and this optimizer must be thrown away.
    pub(crate) fn ask_until(&mut self, count: Option<usize>, is_interrupted: Interrupt) -> Batch {
        let mut batch = Batch::new(self.problem.space.len());
        loop {
            let wanted = count.map(|count| count - batch.ids.len());
            let Offer { ids, x } = self.offer(wanted, is_interrupted);
            batch.ids.extend_from_slice(ids);
            batch.x.append_values(x);
            if wanted.is_none_or(|wanted| wanted == ids.len()) || ids.is_empty() || is_interrupted()
            {
                return batch;
            }
        }
    }

    /// Hands out points of one generation, `wanted` at most.
    pub(crate) fn offer(&mut self, wanted: Option<usize>, is_interrupted: Interrupt) -> Offer<'_> {
        if wanted == Some(0) || self.is_spent() {
            return Offer::default();
        }
        if !self.open.has_unasked() {
            self.breed(wanted, None, is_interrupted);
        }
        let count = self.budget.unasked().min(wanted.unwrap_or(usize::MAX) as u64) as usize;
        let batch = self.open.batches.iter_mut().find(|batch| batch.has_unasked());
        let offer = batch.map(|batch| batch.offer(count)).unwrap_or_default();
        self.budget.asked += offer.ids.len() as u64;
        offer
    }

    /// Reports results: a row of objectives, then constraints, for each of any pending ids. A row
    /// with NaN or infinity is a failed evaluation, though if its constraints are finite and
    /// violated, they still guide the search.
    ///
    /// With [`Formulas`](crate::Formulas) or scenarios, a row has the raw results of each scenario.
    pub fn tell(&mut self, ids: &[u64], values: &Matrix) -> Result<()> {
        self.problem.check_values(values, ids.len(), "ids")?;
        if self.problem.judge_of_told().is_none() {
            return self.tell_judged(ids, values);
        }
        let x = ids.iter().map(|&id| self.pending_point(id).ok_or_else(|| not_pending(id)));
        let judged = self.judged(x.collect::<Result<Vec<_>>>()?.into_iter(), values);
        self.tell_judged(ids, &judged).map(|()| self.note_raw(ids, values))
    }

    fn tell_judged(&mut self, ids: &[u64], values: &Matrix) -> Result<()> {
        let Self { problem, open, archive, .. } = self;
        let values = &*problem.penalties.failed(values);
        if let Some(last) = open.batches.last_mut()
            && last.record_all(ids, values, &problem.goals)
        {
            archive.extend(ids, &last.x, values);
            if let Some(page) = self.log.page_for(ids.len(), problem.shape()) {
                page.labels
                    .extend(ids.iter().map(|&id| Label::new(id, Source::Asked, Status::Complete)));
                page.x.append(&last.x);
                page.values.append(values);
            }
        } else if let &[id] = ids {
            let place = open.find_pending(id).ok_or_else(|| not_pending(id))?;
            self.record(&[place], values, Source::Asked);
        } else {
            let places = open.close(ids)?;
            self.record(&places, values, Source::Asked);
        }
        self.budget.told += ids.len() as u64;
        self.reconsider();
        Ok(())
    }

    /// Gives results to each part that keeps any.
    fn record(&mut self, places: &[pending::Place], values: &Matrix, source: Source) {
        let mut page = self.log.page_for(places.len(), self.problem.shape());
        for (&(at, row), values) in places.iter().zip(values.iter()) {
            let batch = &mut self.open.batches[at];
            batch.record(row, values, &self.problem);
            let label = Label::new(batch.points.ids[row], source, Status::of(values));
            let evaluation = Evaluation { label, x: &batch.x[row], values };
            if label.status == Status::Failed {
                self.searcher.hint(evaluation, &self.problem);
            }
            self.archive.push(evaluation, &self.problem.constraints);
            self.budget.failures += u64::from(label.is_a_failure());
            page.iter_mut().for_each(|page| page.push(evaluation));
        }
    }

    /// Withdraws pending points, and returns their share of the budget.
    pub fn cancel(&mut self, ids: &[u64]) -> Result<()> {
        for (at, row) in self.open.close(ids)? {
            self.repeats.forget(&self.open.batches[at].x[row], &self.problem.space);
        }
        self.budget.asked -= ids.len() as u64;
        self.reconsider();
        Ok(())
    }

    /// The points that were asked for and are neither told nor cancelled.
    pub fn pending(&self) -> Batch {
        self.open.points(Stage::Pending, self.problem.space.len(), |_| true)
    }

    /// The variables of a pending point.
    pub fn pending_point(&self, id: u64) -> Option<&[f64]> {
        self.open.find_pending(id).map(|(at, row)| &self.open.batches[at].x[row])
    }

    /// How many results were told, failures included.
    pub fn evaluations(&self) -> u64 {
        self.budget.told
    }

    /// How many of the results were failures.
    pub fn failures(&self) -> u64 {
        self.budget.failures
    }

    /// How many generations were bred, the starting sample included.
    pub fn generations(&self) -> u64 {
        self.searcher.generations
    }

    pub(crate) fn threads(&self) -> usize {
        self.searcher.threads()
    }

    /// Whether the algorithm fits models.
    pub(crate) fn is_modelled(&self) -> bool {
        matches!(self.searcher.state, State::Guided(_))
    }

    /// The values that the search has taken for penalties or wild readings, the earliest first.
    pub fn guesses(&self) -> &[Guess] {
        self.searcher.state.search().guesses()
    }

    /// The algorithm and its settings. It is never [`Algorithm::Auto`], but what that chose.
    pub fn algorithm(&self) -> Algorithm {
        self.searcher.state.algorithm()
    }

    /// The problem's description.
    pub fn spec(&self) -> Spec {
        let RuleSet { names, rules, repair, .. } =
            self.repeats.rule_set().cloned().unwrap_or_default();
        let Definition { space, goals, constraints, penalties, formulas, scenarios, when, .. } =
            self.problem.clone();
        let names = if names.is_empty() { self.problem.names.clone() } else { names };
        let (plain, groups) = (Spec::new(space.variables, goals), space.groups);
        Spec {
            constraints,
            groups,
            names,
            rules,
            repair,
            penalties,
            formulas,
            scenarios,
            when,
            baseline: self.problem.baseline.clone(),
            ..plain
        }
    }

    /// The columns of the variables that are idle at a point. See [`Spec::with_condition`].
    pub fn idle_columns(&self, x: &[f64]) -> Result<Vec<usize>> {
        let x = self.problem.space.accepted(&Matrix::from_rows(&[x])?)?;
        Ok(self.problem.space.idle_columns(&x[0]))
    }

    /// The options as they now stand, but for the threads.
    pub fn options(&self) -> Options {
        Options {
            evaluations: self.budget.cap,
            population: self.searcher.population,
            seed: self.searcher.seed,
            threads: self.searcher.threads,
            repeats: self.repeats.are_allowed(),
            archive: self.archive.keeps_all,
            patience: self.patience.as_ref().map(|patience| patience.evaluations),
        }
    }
}

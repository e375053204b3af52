//! Correcting a run: its settings as they were really used, its results and its problem.

use std::collections::HashSet;

use super::restart::Knowledge;
use super::{Batch, Optimizer, Run};
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::problem::Spec;

impl Optimizer {
    /// Reports results like [`Self::tell`], with the points that were really evaluated in place of
    /// those that were asked for. A point outside the bounds, or against a rule, is refused.
    pub fn tell_at(&mut self, ids: &[u64], x: &Matrix, values: &Matrix) -> Result<()> {
        self.run.check_values(values, ids.len(), "ids")?;
        self.run.relocate(ids, &self.run.allowed_points(x, false)?)?;
        self.tell(ids, values)
    }

    /// Replaces told results. The search starts afresh from the results that the optimizer holds,
    /// so nothing of the wrong values is left. The budget that is used stays the same.
    ///
    /// An optimizer holds no failure, and after about 2,000 results only the front and the latest
    /// ones. Other ids are refused. In so long a run, [`Self::add`] again any points that a wrong
    /// value had beaten.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min; 2]);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(50))?;
    /// let ids = optimizer.ask(2)?.ids;
    /// optimizer.tell(&ids, &Matrix::from_rows(&[[0.0, 0.0], [1.0, 2.0]])?)?;
    /// optimizer.amend(&ids[..1], &Matrix::from_rows(&[[2.0, 1.0]])?)?;
    /// assert_eq!(optimizer.result().front.ids, [1, 0]);
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn amend(&mut self, ids: &[u64], values: &Matrix) -> Result<()> {
        self.run.check_values(values, ids.len(), "ids")?;
        self.correct(ids, Some(values))
    }

    /// Forgets told results, within the limits of [`Self::amend`]. They still count against the
    /// budget, and their points may be proposed again.
    pub fn withdraw(&mut self, ids: &[u64]) -> Result<()> {
        self.correct(ids, None)
    }

    fn correct(&mut self, ids: &[u64], values: Option<&Matrix>) -> Result<()> {
        let (mut knowledge, mut rows) = (self.knowledge(), HashSet::new());
        let (mut failed, mut mended) = (Vec::new(), Vec::new());
        let is_failure = |values: &[f64]| !values.iter().all(|value| value.is_finite());
        for (at, &id) in ids.iter().enumerate() {
            let row =
                knowledge.told.ids.iter().position(|&known| known == id).ok_or_else(|| {
                    Error::Invalid(format!(
                        "id {id} is not among the results that the optimizer holds"
                    ))
                })?;
            require!(rows.insert(row), "id {id} is given twice; give each id once");
            mended.extend(is_failure(&knowledge.values[row]).then_some(id));
            if let Some(values) = values {
                failed.extend(is_failure(&values[at]).then_some(id));
                knowledge.values[row].copy_from_slice(&values[at]);
            }
        }
        knowledge.keep_told(|row, _| values.is_some() || !rows.contains(&row));
        *self = self.restarted(None, knowledge)?;
        self.run.recount_failures(&failed, &mended);
        Ok(())
    }

    /// Goes on with other bounds, limits, goals or rules, for as many variables, objectives and
    /// constraints. An option keeps its index. The search starts afresh from the results that the
    /// optimizer holds, as for [`Self::amend`], and drops those outside the new problem.
    ///
    /// Pending points outside it are cancelled, and their ids are returned.
    pub fn revise(&mut self, spec: Spec) -> Result<Vec<u64>> {
        let blank = Self::unprepared(spec.clone(), self.algorithm(), &self.options())?.run;
        require!(
            blank.shape() == self.run.shape() && blank.space.groups.len() == self.groups(),
            "a revised problem needs as many variables, groups, objectives and constraints"
        );
        blank.book().map_or(Ok(()), |book| book.check_code())?;
        let mut knowledge = self.knowledge();
        let mut cancelled = knowledge.pending.ids.clone();
        knowledge.keep_told(|_, x| blank.allows(x));
        for batch in [&mut knowledge.pending, &mut knowledge.queued] {
            batch.keep(|_, x| blank.allows(x));
        }
        cancelled.retain(|id| !knowledge.pending.ids.contains(id));
        let mut revised = self.restarted(Some(spec), knowledge)?;
        revised.run.prepare(&|| false)?;
        *self = revised;
        Ok(cancelled)
    }

    fn groups(&self) -> usize {
        self.run.space.groups.len()
    }
}

impl Batch {
    /// Returns the rows that are kept.
    fn keep(&mut self, is_kept: impl Fn(usize, &[f64]) -> bool) -> Vec<usize> {
        let rows = Vec::from_iter((0..self.ids.len()).filter(|&row| is_kept(row, &self.x[row])));
        (self.ids, self.x) =
            (rows.iter().map(|&row| self.ids[row]).collect(), self.x.select(&rows));
        rows
    }
}

impl Knowledge {
    fn keep_told(&mut self, is_kept: impl Fn(usize, &[f64]) -> bool) {
        self.values = self.values.select(&self.told.keep(is_kept));
    }
}

impl Run {
    fn allows(&self, x: &[f64]) -> bool {
        let mut x = x.to_vec();
        self.space.accept(&mut x).is_none()
            && self.book().is_none_or(|book| book.check(&self.space, &mut x).is_none())
    }

    /// Notes results that have become failures, or have ceased to be. Added ones are not counted.
    pub(crate) fn recount_failures(&mut self, failed: &[u64], mended: &[u64]) {
        let is_told = |id: &&u64| !self.added.iter().any(|ids| ids.contains(id));
        let [more, fewer] = [failed, mended].map(|ids| ids.iter().filter(is_told).count() as u64);
        self.failures = (self.failures + more).saturating_sub(fewer).min(self.told);
    }

    /// Counts results of points that a revision had cancelled, as far as the budget has room.
    #[cfg(feature = "python")]
    pub(crate) fn count_late(&mut self, ids: &[u64]) {
        for &id in ids {
            if self.asked < self.budget {
                (self.asked, self.told) = (self.asked + 1, self.told + 1);
            } else {
                self.note_added(id..id + 1);
            }
        }
    }
}

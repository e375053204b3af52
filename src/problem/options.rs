//! The size and seed of a run.

/// What a run needs besides a problem and an algorithm.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The budget: a hard cap on evaluations, failed ones included.
    pub evaluations: u64,
    /// The population size, and the most points a result holds. 100 unless set.
    pub population: usize,
    /// One seed gives one result, bit for bit. 0 unless set.
    pub seed: u64,
    /// The most threads that evaluate a batch, or fit and search models; one per core unless set.
    /// No result depends on it, and it is not saved.
    pub threads: Option<usize>,
    /// Whether a point may be evaluated again, as suits a noisy function. False unless set.
    pub repeats: bool,
    /// Whether every non-dominated point is kept, for [`Outcome::archive`](crate::Outcome::archive).
    /// Memory then grows with their number. False unless set.
    pub archive: bool,
    /// The run stops once its front has gained nothing worth having in this many evaluations.
    pub patience: Option<u64>,
}

impl Options {
    /// The defaults, with a budget.
    pub fn new(evaluations: u64) -> Self {
        Self {
            evaluations,
            population: 100,
            seed: 0,
            threads: None,
            repeats: false,
            archive: false,
            patience: None,
        }
    }

    /// Sets the population size.
    pub fn population(self, population: usize) -> Self {
        Self { population, ..self }
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the most threads to use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Allows or forbids evaluating a point again.
    pub fn repeats(self, repeats: bool) -> Self {
        Self { repeats, ..self }
    }

    /// Keeps every non-dominated point, or only as many as a result needs.
    pub fn archive(self, archive: bool) -> Self {
        Self { archive, ..self }
    }

    /// Stops the run once its front has gained nothing worth having in this many evaluations.
    pub fn patience(self, evaluations: u64) -> Self {
        Self { patience: Some(evaluations), ..self }
    }
}

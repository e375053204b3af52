//! The algorithms and their settings.
//!
//! Each is a state machine that breeds genes and absorbs evaluated points. None evaluates, prints
//! or counts a budget: the [`Optimizer`](crate::Optimizer) does that for all.

mod auto;
mod baselines;
mod guided;
mod mosaic;
mod names;
mod papers;
#[cfg(test)]
mod probe;
mod search;

use serde::{Deserialize, Serialize};

pub use auto::Auto;
pub use baselines::{elite::Mating, moead::Moead, nsga2::Nsga2, spea2::Spea2};
use baselines::{moead, nsga2, spea2};
pub use guided::Guided;
pub use mosaic::{Mosaic, Move};
pub use papers::dcss::{Cloning, Dcss, Mates};
pub use papers::heia::{Heia, Operator, Parents, Strategy};
use papers::{aima, dcss, heia, ncmo, nnia};
pub use papers::{aima::Aima, clonal::Cut, ncmo::Ncmo, nnia::Nnia, selector::DeStrategy};
#[cfg(test)]
use probe::Probe;
pub(crate) use search::{Context, Demand, Pending, Search};

use crate::population::Shape;

/// Declares the settings enum and its twin that holds a run's state.
macro_rules! algorithms {
    ($($(#[$doc:meta])* $name:ident in $module:ident $(if $only:meta)?,)+) => {
        /// An algorithm with its settings. Parse a name, or convert a settings value.
        ///
        /// ```
        /// use moia_rs::{Algorithm, algorithms::Dcss};
        ///
        /// let by_name: Algorithm = "heia-de".parse()?;
        /// let mut settings = Dcss::default();
        /// settings.normalize = false;
        /// let by_settings = Algorithm::from(settings);
        /// # Ok::<(), moia_rs::Error>(())
        /// ```
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Algorithm {
            $($(#[$doc])* $(#[cfg($only)])? $name($name),)+
            /// Whichever suits the budget and the problem.
            Auto(Auto),
        }

        $($(#[cfg($only)])? impl From<$name> for Algorithm {
            fn from(settings: $name) -> Self {
                Self::$name(settings)
            }
        })+

        #[derive(Debug, Clone, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum State {
            $($(#[cfg($only)])? $name(Box<$module::State>),)+
        }

        impl State {
            pub fn new(algorithm: Algorithm, shape: Shape, budget: u64) -> Self {
                match algorithm {
                    Algorithm::Auto(auto) => Self::new(auto.choose(shape, budget), shape, budget),
                    $($(#[cfg($only)])? Algorithm::$name(settings) => {
                        Self::$name(Box::new($module::State::new(settings, shape)))
                    })+
                }
            }

            pub fn algorithm(&self) -> Algorithm {
                match self {
                    $($(#[cfg($only)])? Self::$name(state) => state.settings.clone().into(),)+
                }
            }

            pub fn search(&self) -> &dyn Search {
                match self {
                    $($(#[cfg($only)])? Self::$name(state) => &**state,)+
                }
            }

            pub fn search_mut(&mut self) -> &mut dyn Search {
                match self {
                    $($(#[cfg($only)])? Self::$name(state) => &mut **state,)+
                }
            }
        }
    };
}

algorithms! {
    /// This project's own algorithm.
    Mosaic in mosaic,
    /// The immune search on a model of the outputs, for small budgets.
    Guided in guided,
    /// The nondominated neighbour immune algorithm.
    Nnia in nnia,
    /// NNIA with scheduled crossover and mutation.
    Ncmo in ncmo,
    /// The hybrid evolutionary immune algorithm.
    Heia in heia,
    /// The adaptive immune-inspired algorithm.
    Aima in aima,
    /// The immune algorithm with decomposition-based clonal selection.
    Dcss in dcss,
    /// The NSGA-II baseline.
    Nsga2 in nsga2,
    /// The SPEA2 baseline.
    Spea2 in spea2,
    /// The MOEA/D-DE baseline.
    Moead in moead,
    /// Notes what the optimizer shows an algorithm.
    Probe in probe if test,
}

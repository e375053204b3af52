//! Algorithms by name.

use std::str::FromStr;

use super::{
    Aima, Algorithm, Auto, Cloning, Dcss, DeStrategy, Guided, Heia, Mating, Moead, Mosaic, Ncmo,
    Nnia, Nsga2, Spea2, Strategy,
};
use crate::error::{Error, Result, unknown_name};

fn ncmo(dynamic_crossover: bool, dynamic_mutation: bool, gaussian_mutation: bool) -> Algorithm {
    Ncmo { dynamic_crossover, dynamic_mutation, gaussian_mutation, ..Ncmo::default() }.into()
}

fn heia(only: Strategy) -> Algorithm {
    Heia { strategies: vec![(only, 1.0)], ..Heia::default() }.into()
}

fn aima(strategy: DeStrategy) -> Algorithm {
    Aima { strategy, ..Aima::default() }.into()
}

fn nsga2(mating: Mating) -> Algorithm {
    Nsga2 { mating, ..Nsga2::default() }.into()
}

fn spea2(mating: Mating) -> Algorithm {
    Spea2 { mating, ..Spea2::default() }.into()
}

impl Algorithm {
    /// The algorithm to use when in doubt: [`Guided`] for a small budget, or else [`Mosaic`]. A later
    /// release may choose a better one.
    pub fn auto() -> Self {
        Auto::default().into()
    }

    /// Every name, with a line about it and its settings.
    pub fn catalogue() -> Vec<(&'static str, &'static str, Self)> {
        let uniform = Dcss { cloning: Cloning::Uniform, ..Dcss::default() };
        vec![
            ("auto", "the default: guided for a small budget, or else mosaic", Self::auto()),
            ("mosaic", "adaptive operators on subproblems and a memory", Mosaic::default().into()),
            ("nnia", "clones the least crowded points; SBX", Nnia::default().into()),
            ("ncmo", "NNIA with scheduled crossover and mutation", Ncmo::default().into()),
            ("ncmo-dsbx", "NCMO with its crossover schedule alone", ncmo(true, false, false)),
            ("ncmo-dpm", "NCMO with its mutation schedule alone", ncmo(false, true, false)),
            ("ncmo-gphm", "NCMO with its Gaussian mutation alone", ncmo(false, false, true)),
            ("heia", "clones shared between SBX and DE", Heia::default().into()),
            ("heia-sbx", "HEIA with SBX alone (HEIA-I)", heia(Strategy::SBX)),
            ("heia-de", "HEIA with DE alone (HEIA-II)", heia(Strategy::DE)),
            ("aima", "three DE strategies, chosen adaptively", Aima::default().into()),
            ("aima-de1", "AIMA with rand/2 alone", aima(DeStrategy::De1)),
            ("aima-de2", "AIMA with rand/1 alone", aima(DeStrategy::De2)),
            ("aima-de3", "AIMA with current/1 alone", aima(DeStrategy::De3)),
            ("aima-equal", "AIMA with equal chances", aima(DeStrategy::Equal)),
            ("dcss", "MOIA-DCSS: clones the improving subproblems", Dcss::default().into()),
            ("dcss-uniform", "MOIA-DCSS with one clone each", uniform.into()),
            ("nsga2", "baseline: NSGA-II", nsga2(Mating::Sbx)),
            ("nsga2-de", "NSGA-II with DE", nsga2(Mating::De)),
            ("nsga2-mde", "NSGA-II with AIMA's strategies", nsga2(Mating::Mde)),
            ("spea2", "baseline: SPEA2", spea2(Mating::Sbx)),
            ("spea2-de", "SPEA2 with DE", spea2(Mating::De)),
            ("spea2-mde", "SPEA2 with AIMA's strategies", spea2(Mating::Mde)),
            ("moead", "baseline: MOEA/D-DE", Moead::default().into()),
            ("guided", "searches a model; for small budgets", Guided::default().into()),
        ]
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    /// Takes a name from [`Algorithm::catalogue`] in any letter case, or as the papers print it.
    fn from_str(name: &str) -> Result<Self> {
        let lower = name.to_lowercase().replace('_', "-");
        let lower = lower.replace("nsga-ii", "nsga2").replace("moea/d", "moead");
        let wanted = lower.strip_prefix("moia-").unwrap_or(&lower);
        let catalogue = Self::catalogue();
        let names: Vec<&str> = catalogue.iter().map(|entry| entry.0).collect();
        let found = catalogue.into_iter().find(|entry| entry.0 == wanted);
        found.map(|entry| entry.2).ok_or_else(|| unknown_name("algorithm", name, &names))
    }
}

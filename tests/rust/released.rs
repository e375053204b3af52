//! Every public item of each release, used as a program may use it. If this file stops compiling,
//! so do users' programs. Later releases only add to it.

use std::fmt::{Debug, Display};
use std::ops::{Index, IndexMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Arc;

use moia_rs::algorithms::{
    Aima, Cloning, Cut, Dcss, DeStrategy, Heia, Mates, Mating, Moead, Mosaic, Move, Ncmo, Nnia,
    Nsga2, Operator, Parents, Spea2, Strategy,
};
use moia_rs::{
    Algorithm, Batch, Benchmark, Constraint, Error, Goal, Matrix, Optimizer, Options, Outcome,
    Points, Problem, Result, Rng, Size, Spec, StopReason, Trial, Variable, indicators,
    instruction_set, limits, pareto, run, study,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implements {
    ($($kind:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$kind>();)+
        };
    };
}

macro_rules! has_fields {
    ($($kind:ty { $($field:ident: $of:ty),+ })+) => {
        $($(const _: fn($kind) -> $of = |value| value.$field;)+)+
    };
}

macro_rules! has_type {
    ($($($item:expr),+ => $of:ty;)+) => {
        $($(const _: $of = $item;)+)+
    };
}

trait Plain: Debug + Clone + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Debug + Clone + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

implements!(Aima, Dcss, Moead, Mosaic, Ncmo, Nnia, Nsga2, Spea2, Matrix, Rng, Spec:
    Plain + Serialize + DeserializeOwned);
implements!(Aima, Dcss, Heia, Moead, Mosaic, Ncmo, Nnia, Nsga2, Spea2: Default + Into<Algorithm>);
implements!(Algorithm, Heia, Strategy:
    Debug + Clone + PartialEq + Send + Sync + Serialize + DeserializeOwned);
implements!(Cloning, Cut, DeStrategy, Goal, Mates, Mating, Move:
    Plain + Copy + Eq + Serialize + DeserializeOwned);
implements!(Constraint, Variable: Plain + Copy + Serialize + DeserializeOwned);
implements!(Batch, Outcome, Points: Plain);
implements!(Algorithm: FromStr<Err = Error>);
implements!(Benchmark: Plain + Eq + Problem);
implements!(Error: Plain + Eq + Display + std::error::Error);
implements!(Matrix: Default + Index<usize, Output = [f64]> + IndexMut<usize>);
implements!(Optimizer: Debug + Clone + Send + Sync);
implements!(Options: Plain + Eq);
implements!(Parents<'static>: Debug + Send + Sync);
implements!(Size: Plain + Copy + Eq + Default);
implements!(StopReason: Plain + Copy + Eq);
implements!(Trial<'static>: Clone + Send + Sync);

has_fields! {
    Aima { strategy: DeStrategy, normalize: bool }
    Dcss { neighbours: usize, locality: f64, scale: f64, cloning: Cloning, mates: Mates }
    Dcss { normalize: bool }
    Heia { strategies: Vec<(Strategy, f64)>, cut: Cut, normalize: bool }
    Moead { neighbours: usize, locality: f64, replacements: usize, turns: usize, scale: f64 }
    Moead { rate: f64, normalize: bool }
    Mosaic { moves: Vec<Move>, adaptive_shares: bool, memory_clones: bool, relaxation: bool }
    Mosaic { outlier_filter: bool, careful_choice: bool }
    Ncmo { crossover: f64, dynamic_crossover: bool, dynamic_mutation: bool }
    Ncmo { gaussian_mutation: bool }
    Nnia { crossover: f64, cut: Cut, normalize: bool }
    Nsga2 { mating: Mating, crossover: f64 }
    Spea2 { mating: Mating, crossover: f64, normalize: bool }
    Parents<'_> { genes: &Matrix, objectives: &Matrix, active: &[usize] }
    Batch { ids: Vec<u64>, x: Matrix }
    Options { evaluations: u64, population: usize, seed: u64, threads: Option<usize> }
    Options { repeats: bool }
    Outcome { front: Points, closest: Option<Points>, evaluations: u64, failures: u64 }
    Outcome { stop_reason: Option<StopReason> }
    Points { ids: Vec<u64>, x: Matrix, objectives: Matrix, constraints: Matrix }
    Spec { variables: Vec<Variable>, objectives: Vec<Goal>, constraints: Vec<Constraint> }
}

type Catalogue = Vec<(&'static str, &'static str, Algorithm)>;

has_type! {
    Algorithm::auto => fn() -> moia_rs::algorithms::Algorithm;
    Algorithm::catalogue => fn() -> Catalogue;
    Algorithm::Aima => fn(Aima) -> Algorithm;
    Algorithm::Dcss => fn(Dcss) -> Algorithm;
    Algorithm::Heia => fn(Heia) -> Algorithm;
    Algorithm::Moead => fn(Moead) -> Algorithm;
    Algorithm::Mosaic => fn(Mosaic) -> Algorithm;
    Algorithm::Ncmo => fn(Ncmo) -> Algorithm;
    Algorithm::Nnia => fn(Nnia) -> Algorithm;
    Algorithm::Nsga2 => fn(Nsga2) -> Algorithm;
    Algorithm::Spea2 => fn(Spea2) -> Algorithm;
    Cloning::Bounded, Cloning::Proportional, Cloning::Uniform => Cloning;
    Cut::OneShot, Cut::Stepwise, Cut::Nearest => Cut;
    DeStrategy::Adaptive, DeStrategy::Equal => DeStrategy;
    DeStrategy::De1, DeStrategy::De2, DeStrategy::De3 => DeStrategy;
    Mates::Population, Mates::Clones => Mates;
    Mating::Sbx, Mating::De, Mating::Mde => Mating;
    Move::Sbx, Move::De, Move::Mix, Move::Extrapolate, Move::Nudge, Move::Reset => Move;
    Strategy::SBX, Strategy::DE, Strategy::Sbx { index: 1.0 } => Strategy;
    Strategy::De { scale: 0.5, rate: 1.0, neighbours: 2, locality: 0.5 } => Strategy;
    Strategy::Custom => fn(Arc<dyn Operator>) -> Strategy;

    Benchmark::names => fn() -> Vec<String>;
    Benchmark::new => fn(&str) -> Result<Benchmark>;
    Benchmark::with_size => fn(&str, Size) -> Result<Benchmark>;
    Benchmark::name => fn(&Benchmark) -> String;
    Benchmark::size => fn(&Benchmark) -> Size;
    Benchmark::front => fn(&Benchmark, usize) -> Result<Matrix>;
    Benchmark::evaluate_rows => fn(&Benchmark, usize, &[f64], &mut [f64]);
    Benchmark::grain => fn(&Benchmark) -> usize;
    Size { variables: Some(4), objectives: Some(2), position: Some(2) } => Size;

    Constraint::AtMost, Constraint::AtLeast => fn(f64) -> Constraint;
    Constraint::Equal => fn(f64, f64) -> Constraint;
    Constraint::violation => fn(Constraint, f64) -> f64;
    Error::Invalid, Error::Checkpoint => fn(String) -> Error;
    |goal| match goal { Goal::Min => 1, Goal::Max => -1 } => fn(Goal) -> i32;
    Spec::new => fn(Vec<Variable>, Vec<Goal>) -> Spec;
    Spec::with_constraints => fn(Spec, Vec<Constraint>) -> Spec;
    Spec::outputs => fn(&Spec) -> usize;
    StopReason::Budget, StopReason::Exhausted => StopReason;
    Variable::Real, Variable::LogReal => fn(f64, f64) -> Variable;
    Variable::Integer => fn(i64, i64) -> Variable;
    Variable::Choice => fn(usize) -> Variable;
    Variable::bounds => fn(Variable) -> (f64, f64);
    Variable::check => fn(Variable, &str) -> Result<()>;

    Matrix::new => fn(usize) -> Matrix;
    Matrix::filled => fn(usize, usize, f64) -> Matrix;
    Matrix::from_vec => fn(usize, usize, Vec<f64>) -> Result<Matrix>;
    Matrix::from_rows::<Vec<f64>> => fn(&[Vec<f64>]) -> Result<Matrix>;
    Matrix::rows, Matrix::columns, |matrix| matrix.iter().clone().len() => fn(&Matrix) -> usize;
    Matrix::as_slice => fn(&Matrix) -> &[f64];
    Matrix::as_mut_slice => fn(&mut Matrix) -> &mut [f64];
    Matrix::into_vec => fn(Matrix) -> Vec<f64>;
    Matrix::select => fn(&Matrix, &[usize]) -> Matrix;

    Optimizer::new => fn(Spec, Heia, &Options) -> Result<Optimizer>;
    Optimizer::to_bytes => fn(&Optimizer) -> Result<Vec<u8>>;
    Optimizer::from_bytes => fn(&[u8]) -> Result<Optimizer>;
    Optimizer::ask => fn(&mut Optimizer, usize) -> Result<Batch>;
    Optimizer::ask_generation => fn(&mut Optimizer) -> Batch;
    Optimizer::tell => fn(&mut Optimizer, &[u64], &Matrix) -> Result<()>;
    Optimizer::cancel => fn(&mut Optimizer, &[u64]) -> Result<()>;
    Optimizer::add => fn(&mut Optimizer, &Matrix, &Matrix) -> Result<Vec<u64>>;
    Optimizer::suggest => fn(&mut Optimizer, &Matrix) -> Result<Vec<u64>>;
    Optimizer::pending => fn(&Optimizer) -> Batch;
    Optimizer::pending_point => fn(&Optimizer, u64) -> Option<&[f64]>;
    Optimizer::result => fn(&Optimizer) -> Outcome;
    Optimizer::stop_reason => fn(&Optimizer) -> Option<StopReason>;
    Optimizer::is_done => fn(&Optimizer) -> bool;
    Optimizer::set_budget => fn(&mut Optimizer, u64) -> Result<()>;
    Optimizer::evaluations, Optimizer::failures, Optimizer::generations => fn(&Optimizer) -> u64;
    Optimizer::algorithm => fn(&Optimizer) -> Algorithm;
    Optimizer::spec => fn(&Optimizer) -> Spec;
    Optimizer::options => fn(&Optimizer) -> Options;
    Optimizer::live_ids => fn(&Optimizer) -> Vec<u64>;

    Options::new => fn(u64) -> Options;
    Options::population, Options::threads => fn(Options, usize) -> Options;
    Options::seed => fn(Options, u64) -> Options;
    Options::repeats => fn(Options, bool) -> Options;

    Rng::new => fn(u64) -> Rng;
    Rng::uniform, Rng::normal => fn(&mut Rng) -> f64;
    Rng::chance => fn(&mut Rng, f64) -> bool;
    Rng::below => fn(&mut Rng, usize) -> usize;
    Rng::distinct::<3> => fn(&mut Rng, usize) -> [usize; 3];

    indicators::igd, indicators::igd_plus => fn(&Matrix, &Matrix) -> Result<f64>;
    indicators::gd, indicators::spread => fn(&Matrix, &Matrix) -> Result<f64>;
    indicators::spacing => fn(&Matrix) -> std::result::Result<f64, Error>;
    pareto::crowding_distance => fn(&Matrix) -> Vec<f64>;
    pareto::cut_one_shot, pareto::cut_stepwise => fn(&Matrix, usize) -> Vec<usize>;
    pareto::cut_nearest => fn(&Matrix, usize) -> Vec<usize>;
    pareto::nondominated => fn(&Matrix) -> Vec<bool>;
    pareto::pareto_rank => fn(&Matrix) -> Vec<usize>;

    limits::VARIABLES, limits::OBJECTIVES, limits::CONSTRAINTS, limits::POPULATION => usize;
    limits::CELLS, limits::THREADS => usize;
    limits::EVALUATIONS => u64;
    limits::INTEGER => i64;
    instruction_set => fn() -> &'static str;
    study => fn(&[Trial], Option<usize>) -> Result<Vec<Outcome>>;
}

/// Implements only what the traits required.
#[derive(Debug)]
struct Least;

impl Problem for Least {
    fn spec(&self) -> Spec {
        Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min, Goal::Max])
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64]) {
        values.fill(x[0]);
    }
}

impl Operator for Least {
    fn vary(&self, clone: &mut [f64], parents: &Parents, rng: &mut Rng) {
        clone.copy_from_slice(&parents.genes[parents.random_active(rng)]);
    }
}

#[test]
fn the_least_problem_and_operator_run_alone_and_in_a_study() {
    let mut heia = Heia::default();
    heia.strategies.push((Strategy::Custom(Arc::new(Least)), 1.0));
    let (problem, options): (&dyn Problem, _) = (&Least, Options::new(300));
    let alone = run(problem, heia.clone(), &options).unwrap();
    assert_eq!(study(&[Trial { problem, algorithm: heia.into(), options }], None), Ok(vec![alone]));
}

#[test]
fn errors_keep_their_variants() {
    let mut optimizer = Optimizer::new(Least.spec(), Nnia::default(), &Options::new(9)).unwrap();
    assert!(matches!(optimizer.tell(&[0], &Matrix::filled(1, 2, 0.0)), Err(Error::Invalid(_))));
    assert!(matches!("nothing".parse::<Algorithm>(), Err(Error::Invalid(_))));
    assert!(matches!(Optimizer::from_bytes(b"nothing"), Err(Error::Checkpoint(_))));
}

/// What 0.2.0 added.
mod second_release {
    use std::ops::RangeInclusive;

    use moia_rs::algorithms::{Auto, Guided};
    use moia_rs::explain::{
        AtBound, End, Explanation, Importance, Progress, Relation, Side, Trade, Trail, Zone,
    };
    use moia_rs::{Compound, Group, Item, Model, Name, Prediction, Repair, Rule};

    use super::*;

    implements!(Auto, Guided: Plain + Default + Into<Algorithm> + Serialize + DeserializeOwned);
    implements!(Auto, End, Relation: Plain + Copy + Eq + Serialize);
    implements!(Compound, Group: Plain + Copy + Serialize + DeserializeOwned);
    implements!(Item, Name, Repair, Rule: Plain + Serialize + DeserializeOwned);
    implements!(Item: Display + From<f64> + From<&'static str>);
    implements!(AtBound, Explanation, Importance, Progress, Side, Trade, Zone: Plain + Serialize);
    implements!(Progress: Default);
    implements!(Side: Copy);
    implements!(Prediction: Plain);
    implements!(Model, Trail: Debug + Clone + Send + Sync + UnwindSafe + RefUnwindSafe);
    implements!(Trail: Serialize + DeserializeOwned);

    has_fields! {
        Guided { batch: usize, proposals: u64, warping: bool, climbing: bool }
        Guided { local_models: bool, fallback: bool }
        Mosaic { lineages: bool, leaps: bool, gap_filling: bool, trends: bool }
        Group { first: usize, count: usize, kind: Compound }
        Options { archive: bool, patience: Option<u64> }
        Outcome { archive: Option<Points> }
        Prediction { mean: Matrix, deviation: Matrix }
        Spec { groups: Vec<Group>, names: Vec<Name>, rules: Vec<Rule>, repair: Option<Repair> }
        AtBound { column: usize, end: End, share: f64 }
        Explanation { importance: Vec<Option<Importance>>, binding: Vec<f64> }
        Explanation { at_bounds: Vec<AtBound>, conflicts: Vec<Vec<usize>>, knee: Option<usize> }
        Explanation { trades: Vec<Trade>, progress: Progress, is_converged: bool }
        Explanation { failure_zone: Option<Zone> }
        Importance { shares: Vec<f64>, accuracy: f64, coverage: f64, points: usize }
        Importance { is_reliable: bool }
        Progress { evaluations: Vec<u64>, values: Vec<f64>, latest: u64, gain: Option<f64> }
        Progress { earlier_best: Option<f64> }
        Side { column: usize, relation: Relation, value: f64 }
        Trade { objective: usize, from: usize, to: usize }
        Zone { sides: Vec<Side>, share: f64, rate_inside: f64, rate_outside: f64 }
    }

    type Allows = fn(&[f64]) -> bool;
    type Fixes = fn(&mut [f64]);

    has_type! {
        Algorithm::Auto => fn(Auto) -> Algorithm;
        Algorithm::Guided => fn(Guided) -> Algorithm;
        Compound::Permutation, Compound::Subset(1, 2), Compound::Shares(1.0) => Compound;
        Constraint::Between => fn(f64, f64) -> Constraint;
        StopReason::Converged => StopReason;
        Variable::SteppedReal => fn(f64, f64, f64) -> Variable;
        Variable::SteppedInteger => fn(i64, i64, i64) -> Variable;
        Variable::LogInteger => fn(i64, i64) -> Variable;
        Variable::OrderedChoice => fn(usize) -> Variable;

        Item::Number => fn(f64) -> Item;
        Item::Text => fn(String) -> Item;
        Name::new => fn(String) -> Name;
        Name::with_items => fn(Name, Vec<f64>) -> Name;
        Rule::text => fn(String) -> Rule;
        Rule::function => fn(String, Allows) -> Rule;
        Repair::new => fn(String, Fixes) -> Repair;
        Spec::with_permutation => fn(Spec, usize) -> Spec;
        Spec::with_subset => fn(Spec, usize, RangeInclusive<usize>) -> Spec;
        Spec::with_shares => fn(Spec, &[(f64, f64)], f64) -> Spec;
        Spec::with_names => fn(Spec, Vec<Name>) -> Spec;
        Spec::with_rule => fn(Spec, Rule) -> Spec;
        Spec::with_repair => fn(Spec, Repair) -> Spec;

        Optimizer::from_bytes_for => fn(&[u8], Spec) -> Result<Optimizer>;
        Optimizer::set_threads => fn(&mut Optimizer, Option<usize>) -> Result<()>;
        Optimizer::set_patience => fn(&mut Optimizer, Option<u64>) -> Result<()>;
        Optimizer::tell_at => fn(&mut Optimizer, &[u64], &Matrix, &Matrix) -> Result<()>;
        Optimizer::amend => fn(&mut Optimizer, &[u64], &Matrix) -> Result<()>;
        Optimizer::withdraw => fn(&mut Optimizer, &[u64]) -> Result<()>;
        Optimizer::revise => fn(&mut Optimizer, Spec) -> Result<Vec<u64>>;
        Optimizer::model => fn(&Optimizer) -> Result<Model>;
        Optimizer::predict => fn(&Optimizer, &Matrix) -> Result<Prediction>;
        Optimizer::explain => fn(&Optimizer, &Trail) -> Result<Explanation>;
        Model::predict => fn(&Model, &Matrix) -> Result<Prediction>;
        Options::archive => fn(Options, bool) -> Options;
        Options::patience => fn(Options, u64) -> Options;
        Outcome::hypervolume => fn(&Outcome, &[f64]) -> Result<f64>;
        indicators::hypervolume => fn(&Matrix, &[f64]) -> Result<f64>;

        Trail::new => fn(&Spec) -> Trail;
        Trail::note => fn(&mut Trail, &Matrix, &Matrix) -> Result<()>;
        Trail::evaluations => fn(&Trail) -> u64;
        |end| match end { End::Low => 0, End::High => 1 } => fn(End) -> i32;
        Relation::AtMost, Relation::AtLeast, Relation::Is => Relation;

        limits::MODEL_VARIABLES, limits::MODEL_OUTPUTS, limits::RULES => usize;
        limits::FORMULA_LENGTH, limits::FORMULA_DEPTH, limits::FORMULA_STEPS => usize;
    }
}

/// Each file is what `to_bytes` gave in the middle of a run, with points pending.
#[test]
fn the_saved_state_of_each_release_goes_on() {
    let states: [(&[u8], usize); 3] = [
        (include_bytes!("../released/0.1.0/heia.state"), 3),
        (include_bytes!("../released/0.2.0/heia.state"), 3),
        (include_bytes!("../released/0.2.0/guided.state"), 2),
    ];
    for (state, pending) in states {
        let mut optimizer = Optimizer::from_bytes(state).unwrap();
        let (mut batch, front) = (optimizer.pending(), optimizer.result().front);
        assert_eq!(batch.ids.len(), pending);
        assert!(!front.ids.is_empty());
        while !optimizer.is_done() {
            let failures = Matrix::filled(batch.ids.len(), optimizer.spec().outputs(), f64::NAN);
            optimizer.tell(&batch.ids, &failures).unwrap();
            batch = optimizer.ask_generation();
        }
        assert_eq!((optimizer.evaluations(), optimizer.result().front), (60, front));
    }
}

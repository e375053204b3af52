//! The largest inputs that are accepted. Anything beyond is refused before any work is done.

/// Variables in a problem.
pub const VARIABLES: usize = 100_000;
/// Objectives in a problem.
pub const OBJECTIVES: usize = 64;
/// Constraints in a problem.
pub const CONSTRAINTS: usize = 10_000;
/// Points in a population.
pub const POPULATION: usize = 100_000;
/// A population or batch, times its variables, objectives and constraints together.
pub const CELLS: usize = 200_000_000;
/// Evaluations in a budget.
pub const EVALUATIONS: u64 = 1_000_000_000_000_000;
/// The magnitude of an integer variable's bounds.
pub const INTEGER: i64 = 100_000_000_000_000;
/// Threads in a run or study.
pub const THREADS: usize = 1024;
/// Variables in a problem that is modelled, by Guided or for a prediction.
pub const MODEL_VARIABLES: usize = 1000;
/// Objectives and constraints, together, in such a problem.
pub const MODEL_OUTPUTS: usize = 256;
/// Rules of a problem.
pub const RULES: usize = 1000;
/// Conditions of a problem.
pub const CONDITIONS: usize = 10_000;
/// Combinations of the variables that conditions read, in a space whose points are counted. One
/// with more is not refused, but is searched as if it had no end.
pub const BRANCHES: usize = 50_000;
/// Sources of related results in a run.
pub const SOURCES: usize = 16;
/// Formulas of a problem.
pub const FORMULAS: usize = 10_000;
/// Scenarios of a problem.
pub const SCENARIOS: usize = 1024;
/// Numbers in the raw results of one design, over all its lists and scenarios.
pub const RAW_VALUES: usize = 200_000;
/// Characters in a text rule or a formula.
pub const FORMULA_LENGTH: usize = 10_000;
/// Brackets, calls and signs within each other in a text rule.
pub const FORMULA_DEPTH: usize = 50;
/// Operations in a problem's text rules together, and in its formulas. Each option or item that one
/// covers counts too.
pub const FORMULA_STEPS: usize = 1_000_000;

//! The tests of the public interface. They are one program, so that it is linked once.

mod architectures;
mod explain;
mod formulas;
mod optimizer;
mod pareto;
mod released;
mod spaces;

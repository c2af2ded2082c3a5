//! The tests that use the library and the program from outside. They are one program, so that it is linked once.

mod bad_input;
mod campaigns;
mod check;
mod clusters;
mod common;
mod conformance;
mod gain;
mod instances;
mod library;
mod own_costs;
mod profiles;
mod proofs;
mod ratios;
mod released;
mod report;
mod search;
mod settings;
mod slurm;
mod tables;
mod theory;
mod tilted;
mod verdicts;

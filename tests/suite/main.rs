//! End-to-end tests, of the command and of the library. They are one program, to link only once.

mod aco;
mod buses;
mod cells;
mod command_line;
mod examples;
mod hopfield;
mod inputs;
mod lowering;
mod meshes;
mod noc;
mod rasob;
mod refusals;
mod support;
mod testbench;
mod traces;
mod waves;
mod widgets;

//! End-to-end tests, of the command and of the library. They are one program, to link only once.

mod aco;
mod buses;
mod cells;
mod circuits;
mod command_line;
mod examples;
mod fpga3d;
mod hopfield;
mod inputs;
mod lowering;
mod meshes;
mod noc;
mod placing;
mod rasob;
mod refusals;
mod routing;
mod support;
mod testbench;
mod traces;
mod waves;
mod widgets;

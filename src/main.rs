//! The `meshwright` command.

fn main() -> std::process::ExitCode {
    meshwright::command::Program::new("meshwright").run()
}

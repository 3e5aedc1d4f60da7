//! The `stile` command.

fn main() -> std::process::ExitCode {
    stile::main()
}

fn main() -> std::process::ExitCode {
    dewitt::cli::main()
}

fn main() -> std::process::ExitCode {
    yinline::cli::main()
}

//! The `elkg` command.

// The system allocator makes loads and queries, which allocate many columns, markedly slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    elkg::run_command(std::env::args_os())
}

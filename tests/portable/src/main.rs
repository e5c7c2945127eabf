//! Prints the report.

fn main() {
    print!("{}", voxwave_portable::report());
}

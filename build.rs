fn main() {
    // `sqlx::migrate!` cannot tell cargo of a new file by itself.
    println!("cargo:rerun-if-changed=migrations");
}

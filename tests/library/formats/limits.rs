use std::time::Instant;

use poslp_gpu::Status;

use super::*;

fn within(bytes: u64, words: &str) -> ReadOptions {
    let mut options = options(words);
    options.max_memory = Some(bytes);
    options
}

#[test]
fn sizes_are_refused_on_the_headers_word_without_trusting_it() {
    let huge = real("4000000000 4000000000 1\n1 1 1\n");
    assert_says(try_read(huge, &within(u64::MAX, "")), &["line 2", "4000000000 rows", "GiB"]);
    assert_says(try_read(real("3 3 4294967297\n1 1 1\n"), &within(1 << 30, "")), &["4294967297", "--max-memory"]);
    assert_says(try_read(real("3 3 4294967297\n1 1 1\n"), &within(u64::MAX, "")), &["4294967297", "cut short"]);
    assert_refused("p edge 4000000000 1\ne 1 2\n", "matching", &["4000000000"]);
    assert_refused("4000000000 4000000000\n1 1 1\n", "", &["4000000000"]);
    assert_refused("row,col,value\n1,4000000000,1\n", "", &["4000000000", "labels"]);
}

#[test]
fn compressed_input_is_held_to_the_limit() {
    let bomb = |line: &str| containers::gzip(line.repeat(400_000).as_bytes());
    assert_says(try_read(bomb("1 2\n"), &within(1 << 20, "matching")), &["--max-memory"]);
    assert_says(try_read(bomb("1,2,3,4.5\n"), &within(1 << 20, "")), &["--max-memory"]);
    assert_says(try_read(bomb("1234567890"), &within(1 << 20, "")), &["line is longer"]);
}

#[test]
fn a_game_that_must_be_filled_counts_its_cells() {
    assert!(try_read(real("2000 2000 1\n1 1 1\n"), &within(1 << 22, "")).is_ok());
    assert_says(try_read(real("2000 2000 1\n1 1 -1\n"), &within(1 << 22, "game")), &["4000000 entries"]);
}

#[test]
fn the_interrupt_and_the_deadline_stop_a_read() {
    let (interrupted, mut late) = (options(""), options(""));
    interrupted.interrupt.raise();
    late.deadline = Some(Instant::now());
    assert!(matches!(try_read("1,2\n", &interrupted), Err(Error::Stopped { status: Status::Interrupted, .. })));
    assert!(matches!(try_read("1,2\n", &late), Err(Error::Stopped { status: Status::TimeLimit, .. })));
}

#[cfg(unix)]
#[test]
fn a_silent_pipe_does_not_hold_up_the_deadline() {
    use std::os::fd::AsRawFd;

    let (reader, _writer) = std::io::pipe().unwrap();
    let mut options = options("");
    options.deadline = Some(Instant::now() + std::time::Duration::from_millis(50));
    let result = read_problem(format!("/dev/fd/{}", reader.as_raw_fd()), &options);
    assert!(matches!(result, Err(Error::Stopped { status: Status::TimeLimit, .. })));
}

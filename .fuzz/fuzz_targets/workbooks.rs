//! Workbooks. An input that begins with `@` lists the members of one, so that no checksum stands in the way:
//! each is `@`, its name, a newline and its content.

#![no_main]

use std::io::{Cursor, Write};

use poslp_gpu::format::ProblemKind;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

fn zipped(members: &[u8]) -> Option<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for member in members.strip_prefix(b"@")?.split(|&byte| byte == b'@') {
        let (name, content) = member.split_at(member.iter().position(|&byte| byte == b'\n')?);
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        archive.start_file(String::from_utf8_lossy(name), stored).ok()?;
        archive.write_all(&content[1..]).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    poslp_gpu_fuzz::read_as(zipped(data).as_deref().unwrap_or(data), &[None], &[None, Some(ProblemKind::SetCover)]);
});

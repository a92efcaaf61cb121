use std::io;

use poslp_gpu::format::OutputFile;
use poslp_gpu::format::{MatrixHeader, write_matrix};

use super::*;

#[test]
fn a_bad_path_is_found_at_once_and_a_good_one_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    for bad in ["missing/x.mtx", "", "new/"] {
        assert!(matches!(OutputFile::create(folder.path().join(bad)), Err(Error::System { .. })), "{bad}");
    }
    assert_says(OutputFile::create(folder.path().join("x.zst")), &[".gz"]);
    OutputFile::create(folder.path().join("x.mtx")).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_failed_write_keeps_the_old_content() {
    let folder = tempfile::tempdir().unwrap();
    let file = OutputFile::create(folder.path().join("x")).unwrap();
    file.write(|output| output.write_all(b"old")).unwrap();
    assert!(file.write(|output| output.write_all(b"new").and(Err(io::Error::other("full")))).is_err());
    assert!(write_matrix(&file, &MatrixHeader::new(1, 1, 2), [(0, 0, 1.0)]).is_err());
    assert!(write_matrix(&file, &MatrixHeader::new(1, 1, 1), [(0, 1, 1.0)]).is_err());
    assert_eq!(fs::read(file.path()).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_permissions_and_pipes_are_respected() {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::path::Path;

    let folder = tempfile::tempdir().unwrap();
    let [link, target, usual] = ["link", "target", "usual"].map(|name| folder.path().join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let write = |path: &Path| OutputFile::create(path).unwrap().write(|output| output.write_all(b"new")).unwrap();
    symlink("target", &link).unwrap();
    fs::write(&usual, "").unwrap();
    write(&link);
    assert_eq!((link.is_symlink(), mode(&target)), (true, mode(&usual)));
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    write(&link);
    assert_eq!((fs::read(&target).unwrap(), mode(&target)), (b"new".to_vec(), 0o640));

    let (reader, writer) = io::pipe().unwrap();
    write(format!("/dev/fd/{}", writer.as_raw_fd()).as_ref());
    drop(writer);
    assert_eq!(io::read_to_string(reader).unwrap(), "new");
    assert!(OutputFile::create("/dev/stdout").unwrap().is_stdout());
}

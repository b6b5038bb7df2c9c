//! The Unix socket in a database's directory. Whoever may write the directory may connect to it.

pub use system::{Listener, Stream, connect, listen};

pub const NAME: &str = "socket";

#[cfg(unix)]
mod system {
    use std::fs::{self, File, Permissions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    pub use std::os::unix::net::{UnixListener as Listener, UnixStream as Stream};
    use std::path::Path;

    use super::NAME;

    /// A socket's path has room for about a hundred bytes. On Linux, an open directory has a shorter name.
    fn at<T>(directory: &Path, act: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
        match act(&directory.join(NAME)) {
            Err(error) if error.kind() == io::ErrorKind::InvalidInput && cfg!(target_os = "linux") => {
                let open = File::open(directory)?;
                act(Path::new(&format!("/proc/self/fd/{}/{NAME}", open.as_raw_fd())))
            }
            outcome => outcome,
        }
    }

    pub fn connect(directory: &Path) -> io::Result<Stream> {
        at(directory, |path| Stream::connect(path))
    }

    /// Takes the place of any socket that a killed server left.
    pub fn listen(directory: &Path) -> io::Result<Listener> {
        // Made where nobody else can reach it, until it has its permissions.
        let private =
            tempfile::Builder::new().prefix(".").permissions(Permissions::from_mode(0o700)).tempdir_in(directory)?;
        let (listener, path) = (at(private.path(), |path| Listener::bind(path))?, private.path().join(NAME));
        let home = fs::metadata(directory)?;
        let group = if chown(&path, None, Some(home.gid())).is_ok() { 0o020 } else { 0 };
        // Only root can give it away, and only then is there a need to.
        let _ = chown(&path, Some(home.uid()), None);
        fs::set_permissions(&path, Permissions::from_mode(0o600 | home.mode() & (group | 0o002)))?;
        fs::rename(path, directory.join(NAME)).map(|()| listener)
    }
}

/// Elsewhere the other commands find the database locked.
#[cfg(not(unix))]
mod system {
    use std::io;
    pub use std::net::{TcpListener as Listener, TcpStream as Stream};
    use std::path::Path;

    pub fn connect(_: &Path) -> io::Result<Stream> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn listen(_: &Path) -> io::Result<Listener> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

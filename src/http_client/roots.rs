//! The certificate authorities that HTTPS trusts: Mozilla's, the system's, and those of `SSL_CERT_FILE` and
//! `SSL_CERT_DIR`.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

const VARIABLES: [&str; 2] = ["SSL_CERT_FILE", "SSL_CERT_DIR"];
/// Where Linux and the BSDs keep the system's roots.
const SYSTEM_FOLDER: &str = "/etc/ssl/certs";

struct Roots {
    certificates: RootCerts,
    /// Why some could not be read. That matters only once a server is not trusted.
    fault: Option<String>,
}

static ROOTS: LazyLock<Roots> = LazyLock::new(|| {
    let mut found = load_native_certs();
    // Where a variable is set, the library reads what it names in place of the system's roots.
    if cfg!(unix) && VARIABLES.iter().any(|name| std::env::var_os(name).is_some()) {
        found.certs.extend(load_certs_from_paths(None, Some(Path::new(SYSTEM_FOLDER))).certs);
    }
    let all = found.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    Roots {
        certificates: all.map(|der| Certificate::from_der(der).to_owned()).into(),
        fault: found.errors.first().map(ToString::to_string),
    }
});

pub(super) fn tls_config() -> TlsConfig {
    // ureq is built without a cryptography provider, since the one that rustls prefers needs a C toolchain with CMake.
    #[allow(deprecated)]
    let tls =
        TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
    tls.root_certs(ROOTS.certificates.clone()).build()
}

/// What to do about a certificate whose issuer is unknown.
pub(super) fn advice() -> String {
    let fault = ROOTS.fault.as_ref().map(|fault| format!(" ({fault})")).unwrap_or_default();
    format!("to trust a private authority, set SSL_CERT_FILE to a PEM file with its certificate{fault}")
}

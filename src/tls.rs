//! How elkg's HTTP clients speak TLS.

use std::sync::Arc;

use ureq::tls::TlsConfig;

/// ureq is built without a cryptography provider of its own, so every agent needs this.
// The provider that rustls prefers needs a C toolchain with CMake.
#[allow(deprecated)]
pub(crate) fn client_config() -> TlsConfig {
    TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider())).build()
}

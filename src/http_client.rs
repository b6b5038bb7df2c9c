//! What elkg's HTTP clients have in common: that of `SERVICE` and `LOAD`, and that of a federation.

use std::sync::Arc;

use ureq::config::ConfigBuilder;
use ureq::tls::TlsConfig;
use ureq::typestate::AgentScope;

/// For a client that hands over every response as it is, and so follows no redirect by itself.
pub(crate) fn config() -> ConfigBuilder<AgentScope> {
    // ureq is built without a cryptography provider, since the one that rustls prefers needs a C toolchain with CMake.
    #[allow(deprecated)]
    let tls =
        TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
    ureq::Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("elkg/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
}

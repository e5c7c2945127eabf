//! Which certificates are trusted.

use std::io;

use ureq::tls::{Certificate, RootCerts, TlsConfig};

/// The system's roots, or those of `SSL_CERT_DIR`, and the built-in ones for a system that has none.
/// `SSL_CERT_FILE` replaces the system's and the built-in ones.
pub fn config() -> io::Result<TlsConfig> {
    let found = rustls_native_certs::load_native_certs();
    let mut roots = found.certs;
    if std::env::var_os("SSL_CERT_FILE").is_none_or(|path| path.is_empty()) {
        roots.extend_from_slice(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    } else if roots.is_empty() {
        let why =
            found.errors.first().map_or("it holds no certificate".into(), ToString::to_string);
        return Err(io::Error::other(format!("SSL_CERT_FILE: {why}")));
    }
    let roots = Vec::from_iter(roots.iter().map(|root| Certificate::from_der(root).to_owned()));
    // The other provider adds post-quantum key exchange, and minutes to every build.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let config = TlsConfig::builder().unversioned_rustls_crypto_provider(provider.into());
    Ok(config.root_certs(RootCerts::new_with_certs(&roots)).build())
}

//! The feature `server`.

mod server {
    use crate::*;

    implements!(Server: Send + Sync + Unpin);
    implements!(Server: Debug);

    const _: fn(&Server) -> SocketAddr = Server::address;
    const _: fn(Server, Database, &Cancel) -> Result<()> = Server::run;

    fn bind(address: impl ToSocketAddrs + Display, options: ServerOptions) -> Result<Server> {
        Server::bind(address, options)
    }
}

mod server_options {
    use crate::*;

    implements!(ServerOptions: Send + Sync + Unpin);
    implements!(ServerOptions: Clone + Debug + Default);

    const _: fn() -> ServerOptions = ServerOptions::new;
    const _: fn(ServerOptions, bool) -> ServerOptions = ServerOptions::writable;
    const _: fn(ServerOptions, &str) -> Result<ServerOptions> = ServerOptions::token;
    const _: fn(ServerOptions, &str) -> Result<ServerOptions> = ServerOptions::allow_host;
    const _: fn(ServerOptions, &str) -> Result<ServerOptions> = ServerOptions::allow_origin;
    const _: fn(ServerOptions, Arc<dyn Fetcher>) -> ServerOptions = ServerOptions::fetcher;
    const _: fn(ServerOptions, RdfStyle) -> ServerOptions = ServerOptions::view;
    const _: fn(ServerOptions, bool) -> ServerOptions = ServerOptions::union_graph;
    const _: fn(ServerOptions, Duration) -> ServerOptions = ServerOptions::timeout;
    const _: fn(ServerOptions, usize) -> ServerOptions = ServerOptions::memory;
    const _: fn(ServerOptions, usize) -> ServerOptions = ServerOptions::max_body;
    const _: fn(ServerOptions, usize) -> ServerOptions = ServerOptions::concurrency;

    fn log(it: ServerOptions, log: impl Fn(&str) + Send + Sync + 'static) -> ServerOptions {
        ServerOptions::log(it, log)
    }
}

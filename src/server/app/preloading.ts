/** What it takes to bring in a runtime's clients that the proxy and certificate variables do not reach. */
export interface Preloading {
  /** Where files may be written. Only its owner can read it, and it goes with the worker. */
  folder: string;
  /** The PEM file of the proxy's authority and the roots that were trusted before. */
  bundle: string;
  /** With its login, if it takes one. */
  proxy: URL;
  /** The server's environment without us, which has to go on working. */
  env: NodeJS.ProcessEnv;
}

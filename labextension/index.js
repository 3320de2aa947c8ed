// The entry point. The files import nothing but each other, so they need no bundler.
(() => {
  const here = document.currentScript.src;
  const JOBS = ["accessibility", "stills", "unknown-names", "in-view"];

  async function plugin(job) {
    const { activate } = await import(new URL(`${job}.js`, here));
    return { id: `kerneltools:${job}`, autoStart: true, activate };
  }

  // A container as JupyterLab loads it: webpack.js.org/concepts/module-federation
  (window._JUPYTERLAB ??= {}).kerneltools = {
    init() {},
    async get() {
      const plugins = await Promise.all(JOBS.map(plugin));
      return () => ({ __esModule: true, default: plugins });
    },
  };
})();

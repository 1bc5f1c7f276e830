// JupyterLab asks an extension for a module container with `init` and `get`. This one shares no
// library with JupyterLab, so it is written by hand and there is nothing to build. The folder
// is not called static, as is usual, because browsers are told to cache that one for ever.
{
  const address = document.currentScript.src;

  const activate = (app) => {
    let deck;
    app.commands.addCommand("scatools:slides", {
      label: "Slides",
      caption: "Present this notebook, starting at the selected cell",
      isEnabled: () => Boolean(app.shell.currentWidget?.content?.notebookConfig),
      execute: async () => {
        const { Deck } = await import(new URL("deck.js", address));
        if (deck?.open) return deck.close();
        deck = new Deck(app, app.shell.currentWidget);
        await deck.start();
      },
    });
  };

  const plugin = { id: "scatools-slides:plugin", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["scatools-slides"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
}

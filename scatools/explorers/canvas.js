// Loads plotly's own widget script for a Canvas.
//
// anywidget gives a script two seconds to load, and after that drops every message to the widget
// for good. Plotly's 5 MB can take longer on a slow or busy machine, which would leave a figure
// that never moves. So this small script takes over the messages, and holds them without a limit.

function load(script) {
  // One copy serves all the explorers of a page.
  const modules = (globalThis.scatoolsModules ??= new Map());
  if (!modules.has(script.length)) {
    const address = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    modules.set(script.length, import(address).finally(() => URL.revokeObjectURL(address)));
  }
  return modules.get(script.length);
}

async function takeOverMessages(model, ready) {
  const real = await model.widget_manager.get_model(model.get("_canvas_id"));
  const handle = Object.getPrototypeOf(Object.getPrototypeOf(real))._handle_comm_msg;
  real.comm.on_msg((message) => ready.then(() => handle.call(real, message)));
}

export default () => {
  let figure;
  return {
    async initialize(context) {
      const ready = load(context.model.get("_script")).then((module) => {
        figure = module.default();
        return figure.initialize(context);
      });
      // A front end that does not allow this keeps anywidget's own handling.
      takeOverMessages(context.model, ready).catch(console.warn);
      return ready;
    },
    render: (context) => figure.render(context),
  };
};

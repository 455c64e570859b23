import "./styles/base.css";
import "./styles/controls.css";
import "./styles/notices.css";
import "./styles/dialogs.css";
import "./styles/shell.css";
import "./styles/scene.css";
import "./styles/views.css";
import "./styles/studies.css";
import "./styles/setup.css";
import { render } from "preact";
import { stayConnected } from "./api/live";
import { App } from "./shell/App";

void stayConnected();
render(<App />, document.body);

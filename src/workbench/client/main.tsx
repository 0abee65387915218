import { type ReactElement, useMemo, useState } from "react";
import { createRoot } from "react-dom/client";
import { counted } from "./answers/figures.js";
import { AuthorizationForm } from "./authorization-form.js";
import { keepsDigits } from "./json.js";
import { LiveSwitch } from "./live/live-switch.js";
import { urlOf } from "./locations.js";
import { ProblemNote } from "./problem-note.js";
import { focusTab, TabList } from "./tab-list.js";
import { useTheme } from "./theme.js";
import { useModel } from "./use-model.js";
import { TABS, type Tab, Workspace } from "./workspace.js";

function Workbench(): ReactElement {
  const [tab, setTab] = useState<Tab>("Compare");
  const [theme, toggleTheme] = useTheme();
  const [authorization, setAuthorization] = useState("");
  const [isLive, setLive] = useState(false);
  const { model, failure } = useModel(authorization);
  const gateway = useMemo(() => model && { model, authorization }, [model, authorization]);

  const selectTab = (next: Tab): void => {
    setTab(next);
    // The control that asked for the switch is about to be hidden.
    focusTab("Workbench", next);
  };

  return (
    <>
      <header className="masthead">
        <h1>
          <img src={urlOf("workbench/assets/icon.svg")} alt="" />
          Ambo
        </h1>
        <TabList name="Workbench" tabs={TABS} selected={tab} onSelect={setTab} />
        <p className="database">
          {model &&
            `${counted(model.entities.length, "entity", "entities")} · ${model.writable ? "writable" : "read-only"}`}
        </p>
        {model?.live && <LiveSwitch isOn={isLive} onChange={setLive} />}
        <AuthorizationForm authorization={authorization} onChange={setAuthorization} />
        <button
          type="button"
          className="button theme"
          aria-label="Dark theme"
          title="Light or dark"
          aria-pressed={theme === "dark"}
          onClick={toggleTheme}
        />
      </header>
      {!keepsDigits && (
        <p className="note">This browser rounds numbers of more than 15 digits. A current one shows them all.</p>
      )}
      {failure && <ProblemNote problem={{ code: "", message: failure }} />}
      {model?.entities.length === 0 && <p className="note">This database has no table or view to serve.</p>}
      {gateway && (
        <Workspace gateway={gateway} isLive={isLive && gateway.model.live} theme={theme} tab={tab} onTab={selectTab} />
      )}
    </>
  );
}

const root = Object.assign(document.createElement("div"), { className: "workbench" });
createRoot(document.body.appendChild(root)).render(<Workbench />);

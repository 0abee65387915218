import { type ReactElement, useEffect, useState } from "react";
import { createRoot } from "react-dom/client";
import type { ModelDescription } from "../contract.js";
import { counted } from "./answers/figures.js";
import { AuthorizationForm } from "./authorization-form.js";
import { keepsDigits } from "./json.js";
import { urlOf } from "./locations.js";
import { ProblemNote } from "./problem-note.js";
import { fetchModel, messageOf } from "./requests.js";
import { focusTab, TabList } from "./tab-list.js";
import { useTheme } from "./theme.js";
import { TABS, type Tab, Workspace } from "./workspace.js";

function Workbench(): ReactElement {
  const [tab, setTab] = useState<Tab>("Compare");
  const [theme, toggleTheme] = useTheme();
  const [authorization, setAuthorization] = useState("");
  const [model, setModel] = useState<ModelDescription>();
  const [failure, setFailure] = useState<string>();

  useEffect(() => {
    if (!model) fetchModel(authorization).then(setModel, (error) => setFailure(messageOf(error)));
  }, [model, authorization]);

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
      {!model && failure && <ProblemNote problem={{ code: "", message: failure }} />}
      {model?.entities.length === 0 && <p className="note">This database has no table or view to serve.</p>}
      {model && <Workspace model={model} authorization={authorization} theme={theme} tab={tab} onTab={selectTab} />}
    </>
  );
}

const root = Object.assign(document.createElement("div"), { className: "workbench" });
createRoot(document.body.appendChild(root)).render(<Workbench />);

import type { HTMLAttributes, KeyboardEvent, ReactElement } from "react";

interface Props<Tab extends string> {
  readonly name: string;
  readonly tabs: readonly Tab[];
  readonly selected: Tab;
  onSelect(tab: NoInfer<Tab>): void;
}

function idOf(name: string, tab: string): string {
  return `${name} ${tab}`.replaceAll(" ", "-");
}

/** The attributes of the element that shows a tab's content. */
export function tabPanel(name: string, tab: string): HTMLAttributes<HTMLElement> {
  return { role: "tabpanel", "aria-labelledby": idOf(name, tab) };
}

export function focusTab(name: string, tab: string): void {
  document.getElementById(idOf(name, tab))?.focus();
}

/** One stop for the Tab key, with the arrow keys, Home and End moving inside it. */
export function TabList<Tab extends string>({ name, tabs, selected, onSelect }: Props<Tab>): ReactElement {
  const move = (event: KeyboardEvent): void => {
    const at = tabs.indexOf(selected);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    const tab = to === undefined ? undefined : tabs.at(to);
    if (!tab) return;
    event.preventDefault();
    onSelect(tab);
    focusTab(name, tab);
  };
  return (
    <div className="tabs" role="tablist" aria-label={name} onKeyDown={move}>
      {tabs.map((tab) => (
        <button
          key={tab}
          id={idOf(name, tab)}
          type="button"
          role="tab"
          aria-selected={tab === selected}
          tabIndex={tab === selected ? 0 : -1}
          onClick={() => onSelect(tab)}
        >
          {tab}
        </button>
      ))}
    </div>
  );
}

import type { ReactElement } from "react";

interface Props {
  readonly isOn: boolean;
  onChange(isOn: boolean): void;
}

export function LiveSwitch({ isOn, onChange }: Props): ReactElement {
  return (
    <button
      type="button"
      className="button switch"
      role="switch"
      aria-checked={isOn}
      title="Keep the answers current as the database changes"
      onClick={() => onChange(!isOn)}
    >
      Live
    </button>
  );
}

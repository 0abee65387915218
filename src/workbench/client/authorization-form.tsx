import { type ReactElement, type SubmitEvent, useRef } from "react";

interface Props {
  readonly authorization: string;
  onChange(authorization: string): void;
}

/** The header's value from what people paste: the whole header, its value, or a bare JWT. */
function headerValue(typed: string): string {
  const value = typed.replace(/^\s*authorization\s*:/i, "").trim();
  return /^[\w-]+\.[\w-]+\.[\w-]+$/.test(value) ? `Bearer ${value}` : value;
}

export function AuthorizationForm({ authorization, onChange }: Props): ReactElement {
  const form = useRef<HTMLFormElement>(null);
  const apply = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    onChange(headerValue(String(new FormData(event.currentTarget).get("authorization"))));
    form.current?.hidePopover();
  };
  return (
    <>
      <button type="button" className={authorization ? "button authorized" : "button"} popoverTarget="authorization">
        {authorization ? "Authorized" : "Authorize"}
      </button>
      <form
        id="authorization"
        popover="auto"
        ref={form}
        onSubmit={apply}
        onToggle={({ newState }) => newState === "open" && form.current?.querySelector("input")?.focus()}
      >
        <label>
          Authorization header
          <input
            className="field"
            name="authorization"
            placeholder="Bearer …"
            autoComplete="off"
            spellCheck={false}
            pattern="[ -~]*"
            title="A header holds only plain ASCII characters."
          />
        </label>
        <p>Sent with each request, and part of a copied curl command. It is never stored or put into a link.</p>
        <button type="submit" className="button primary">
          Apply
        </button>
      </form>
    </>
  );
}

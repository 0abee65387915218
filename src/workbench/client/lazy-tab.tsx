import { Component, type ReactNode, Suspense } from "react";
import { ProblemNote } from "./problem-note.js";
import { messageOf } from "./requests.js";

/** Holds a tab whose code is fetched on first use. If that fails, the other tabs and the work in them stay. */
export class LazyTab extends Component<{ readonly children: ReactNode }, { readonly failure?: string }> {
  override state: { readonly failure?: string } = {};

  static getDerivedStateFromError(error: unknown): { failure: string } {
    return { failure: `This tab did not load. Check that the gateway is running, and reload. (${messageOf(error)})` };
  }

  override render(): ReactNode {
    const { failure } = this.state;
    if (failure) return <ProblemNote problem={{ code: "", message: failure }} />;
    return <Suspense fallback={<p className="placeholder">Loading…</p>}>{this.props.children}</Suspense>;
  }
}

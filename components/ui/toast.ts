const shownMs = 8000;

/** For the notice of a form that is gone, as when its own row was removed. */
export function showToast(notice: string): void {
  document.querySelector(".ft-toast")?.remove();
  const toast = Object.assign(document.createElement("p"), { className: "ft ft-toast", popover: "manual" });
  toast.setAttribute("role", "status");
  document.body.append(toast);
  toast.showPopover();
  // A screen reader hears a region change, and not appear.
  setTimeout(() => toast.append(notice), 50);
  setTimeout(() => toast.remove(), shownMs);
}

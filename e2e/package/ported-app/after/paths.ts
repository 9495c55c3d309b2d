export const paths = {
  signIn: "/login",
  signUp: "/login",
  signInSteps: "/auth",
  invitation: "/join/[id]",
  org: "/dashboard",
  afterSignIn: "/dashboard",
};

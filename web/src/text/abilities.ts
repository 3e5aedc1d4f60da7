export const abilities = {
  loading: "Checking what you can do…",
};
